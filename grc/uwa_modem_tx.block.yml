id: uwa_modem_tx
label: Modem Transmitter
category: '[UWA]/Modem'
flags: [python]

parameters:
- id: profile
  label: Profile
  dtype: enum
  default: sea
  options: [sea]
- id: baseband
  label: Samples
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Real audio, Complex baseband]
  option_attributes:
    type: [float, complex]
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: '48000'
- id: code
  label: Code
  dtype: string
  default: ''
  hide: ${ 'none' if code else 'part' }
- id: level_dbfs
  label: Level (dBFS)
  dtype: real
  default: '-6'
- id: silence_s
  label: Silence (s)
  dtype: real
  default: '0'

inputs:
- domain: message
  id: pdus

outputs:
- domain: stream
  dtype: ${ baseband.type }

asserts: ['${ level_dbfs <= 0 }', '${ silence_s >= 0 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.modem_tx('${profile}', ${code}, baseband=${baseband}, sample_rate=${sample_rate}, level_dbfs=${level_dbfs},
    silence_s=${silence_s})

documentation: |
  Sends each PDU of up to 572 bytes as one packet. The profile sea fills 9.5 to 14.5 kHz.

  Code: empty for the built-in codes; or a code definition's ID, which the receiver needs too.

  Level: the peak that no sample passes.

  Silence: before the first packet and after the last. A sound card needs 0.5 s.

file_format: 1
