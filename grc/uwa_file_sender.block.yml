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
  label: Packet Size
  dtype: int
  default: '764'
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

  Packet Size: the profile fast takes 2300 bytes, and needs them for its full rate.

file_format: 1
