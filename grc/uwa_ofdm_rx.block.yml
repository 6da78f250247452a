id: uwa_ofdm_rx
label: OFDM Receiver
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

asserts: ['${ hydrophones >= 1 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.modem_rx(${waveform}, ${code}, baseband=${baseband}, sample_rate=${sample_rate},
    carrier=${carrier}, symbol_rate=${band},
    hydrophones=${hydrophones})

documentation: |
  Finds the OFDM Transmitter's packets at any time, level and speed, and decodes them. It estimates the channel and equalises the interference between carriers on each turbo pass, and combines hydrophones.

  Waveform and Code: the transmitter's.

  pdus gives each good packet, with time_s, snr_db, speed_m_per_s, delay_spread_s, doppler_spread_hz and iterations as metadata. reports gives the same for every packet detected, damaged or not, with its status. The other ports give PDUs to plot.

file_format: 1
