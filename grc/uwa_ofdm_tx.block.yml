id: uwa_ofdm_tx
label: OFDM Transmitter
category: '[UWA]/Modem'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: string
  default: ofdm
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
  default: '12000'
  hide: ${ 'part' if carrier == 12000 else 'none' }
- id: band
  label: Band (Hz)
  dtype: real
  default: '5000'
  hide: ${ 'part' if band == 5000 else 'none' }
- id: code
  label: Code
  dtype: string
  default: ''
  choose: code
  hide: ${ 'none' if code else 'part' }
- id: level_dbfs
  label: Level (dBFS)
  dtype: real
  default: '-6'
- id: silence_s
  label: Silence (s)
  dtype: real
  default: '0'
- id: live
  label: Between packets
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Nothing, Silence (live)]

inputs:
- domain: message
  id: pdus

outputs:
- domain: stream
  dtype: ${ baseband.type }

asserts: ['${ level_dbfs <= 0 }', '${ silence_s >= 0 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.modem_tx(${waveform}, ${code}, baseband=${baseband}, sample_rate=${sample_rate},
    carrier=${carrier}, symbol_rate=${band}, level_dbfs=${level_dbfs},
    silence_s=${silence_s}, live=${live})
  callbacks:
  - set_level_dbfs(${level_dbfs})

documentation: |
  Sends each PDU as one OFDM packet. With the defaults that holds up to 1604 bytes, at 3500 bit/s. Text from a Message Edit Box goes as UTF-8.

  Waveform: the ID of an OFDM Waveform Definition, or a spec such as ofdm:carriers=512,guard=cyclic. The receiver needs the same, and the same carrier and band.

  Code: empty for the built-in turbo code; or a code definition's ID, which the receiver needs too.

  Level: the peak that no sample passes. The mean power is 11 dB under it by default.

  Silence: before the first packet and after the last. A sound card needs 0.5 s.

  Between packets: silence keeps a sound card or a radio running while no message waits. Something must then set the pace.

file_format: 1
