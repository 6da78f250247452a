id: uwa_modem_rx
label: Modem Receiver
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
- id: equalizer
  label: Equalizer
  dtype: string
  default: ''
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

asserts: ['${ hydrophones >= 1 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.modem_rx('${profile}', ${code}, ${equalizer}, baseband=${baseband}, sample_rate=${sample_rate},
    hydrophones=${hydrophones})

documentation: |
  Finds packets at any time and level, and decodes them.

  pdus gives each good packet, with time_s, snr_db, speed_m_per_s and iterations as metadata. reports gives the same for every packet heard, with its status. The other ports give PDUs to plot.

  Code: only if the sender uses one of its own.

  Equalizer: empty for fde:iters=8.

file_format: 1
