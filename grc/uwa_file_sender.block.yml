id: uwa_file_sender
label: File Sender
category: '[UWA]/Modem'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
  default: ''

outputs:
- domain: message
  id: pdus

templates:
  imports: from gnuradio import uwa
  make: uwa.file_sender(${path})

documentation: |
  Gives a file of up to 16 MiB as PDUs for the Modem Transmitter, and then ends.

file_format: 1
