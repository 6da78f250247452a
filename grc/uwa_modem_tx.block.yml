id: uwa_modem_tx
label: Modem Transmitter
category: '[UWA]/Modem'
flags: [python]

parameters:
- id: profile
  label: Profile
  dtype: string
  default: sea
  choose: profile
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
- id: symbol_rate
  label: Symbol rate (baud)
  dtype: real
  default: '4000'
  hide: ${ 'part' if symbol_rate == 4000 else 'none' }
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
  make: uwa.modem_tx(${profile}, ${code}, baseband=${baseband}, sample_rate=${sample_rate},
    carrier=${carrier}, symbol_rate=${symbol_rate}, level_dbfs=${level_dbfs},
    silence_s=${silence_s}, live=${live})
  callbacks:
  - set_profile(${profile})
  - set_level_dbfs(${level_dbfs})

documentation: |
  Sends each PDU as one packet. That holds up to 764 bytes in sea, and "uwa list profiles" gives the others'. Text from a Message Edit Box goes as UTF-8.

  Profile: sea carries 3000 bit/s, robust 400 through more noise and longer echoes, fast 9000 on a good link, and air 1000 in a room. The others are named by their rates, and are made for seas that scatter. The Modem Receiver's best_profile names the fastest that a link allows.

  Carrier and Symbol rate: the receiver needs the same. The band is 1.25 times the symbol rate wide.

  Code: empty for the built-in codes; or a code definition's ID, which the receiver needs too.

  Level: the peak that no sample passes.

  Silence: before the first packet and after the last. A sound card needs 0.5 s.

  Between packets: silence keeps a sound card or a radio running while no message waits. Something must then set the pace.

file_format: 1
