id: uwa_modem_rx
label: Modem Receiver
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
- id: equalizer
  label: Equalizer
  dtype: string
  default: ''
  choose: equalizer
  without: [map]
  hide: ${ 'none' if equalizer else 'part' }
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
  id: constellation
  optional: true
- domain: message
  id: soft_constellation
  optional: true
- domain: message
  id: response
  optional: true
- domain: message
  id: response_history
  optional: true
- domain: message
  id: carrier
  optional: true

asserts: ['${ hydrophones >= 1 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.modem_rx(code=${code}, equalizer=${equalizer}, baseband=${baseband}, sample_rate=${sample_rate},
    carrier=${carrier}, symbol_rate=${symbol_rate},
    hydrophones=${hydrophones})

documentation: |
  Finds packets of any profile, at any time, level and speed, and decodes them.

  pdus gives each good packet, with time_s, snr_db, speed_m_per_s, delay_spread_s, doppler_spread_hz, iterations and best_profile as metadata. best_profile is the fastest that would have worked. reports gives the same for every packet detected, damaged or not, with its status. The other ports give PDUs to plot.

  Code: only if the sender uses one of its own.

  Equalizer: empty for the modem's own, ltv.

file_format: 1
