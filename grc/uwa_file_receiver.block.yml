id: uwa_file_receiver
label: File Receiver
category: '[UWA]/Modem'
flags: [python]

parameters:
- id: path
  label: File or folder
  dtype: file_save
  default: received/

inputs:
- domain: message
  id: pdus

templates:
  imports: from gnuradio import uwa
  make: uwa.file_receiver(${path})

documentation: |
  Puts files together from the Modem Receiver's PDUs, and writes each only when it is whole and checked.

  File or folder: a name that ends in / is a folder, in which the files are numbered. Any other name gets the first file.

file_format: 1
