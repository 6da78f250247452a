id: uwa_janus_rx
label: JANUS Receiver
category: '[UWA]/Modem'
flags: [python]

parameters:
- id: baseband
  label: Samples
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Real audio, Complex baseband]
  option_attributes:
    type: [float, complex]
- id: sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: '48000'
- id: carrier
  label: Carrier (Hz)
  dtype: real
  default: '11520'
  hide: ${ 'part' if carrier == 11520 else 'none' }
- id: band
  label: Band (Hz)
  dtype: real
  default: '4160'
  hide: ${ 'part' if band == 4160 else 'none' }
- id: hydrophones
  label: Hydrophones
  dtype: int
  default: '1'
  hide: ${ 'part' if hydrophones == 1 else 'none' }

inputs:
- domain: stream
  dtype: ${ baseband.type }
  multiplicity: ${ hydrophones }

outputs:
- domain: message
  id: pdus
  optional: true
- domain: message
  id: reports
  optional: true
- domain: message
  id: failed
  optional: true
- domain: message
  id: carrier
  optional: true

asserts: ['${ hydrophones >= 1 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.janus_rx(sample_rate=${sample_rate}, carrier=${carrier}, band=${band},
    hydrophones=${hydrophones}, baseband=${baseband})

documentation: |
  Finds JANUS packets at any time and level, and at speeds of up to 10 m/s, and decodes them.

  pdus gives the cargo of each good header, with the header's fields and the measurements as metadata. Cargo has no CRC, so unless it is 99.9% sure it goes to failed instead. reports gives that metadata for every packet heard, with its status.

file_format: 1
