id: uwa_file_sender
label: File Sender
category: '[UWA]/Modem'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
  default: ''
- id: redundancy
  label: Redundancy
  dtype: real
  default: '0'
- id: packet_size
  label: Packet size (bytes)
  dtype: int
  default: '0'
  hide: part

outputs:
- domain: message
  id: pdus

templates:
  imports: from gnuradio import uwa
  make: uwa.file_sender(${path}, redundancy=${redundancy}, packet_size=${packet_size})

documentation: |
  Gives a file of up to 16 MiB as PDUs for the Modem Transmitter, and then ends.

  Redundancy: adds parity, so that an outage of this share of the sound is repaired.

  Packet size: the most bytes in a PDU; 0 is as many as the transmitter's profile takes.

file_format: 1
