id: uwa_janus_tx
label: JANUS Transmitter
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
- id: wake_up
  label: Wake-up tones
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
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
- id: listen
  label: Listen first
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: class_id
  label: Class
  dtype: int
  default: '16'
  category: Header
  hide: ${ 'part' if class_id == 16 else 'none' }
- id: app_type
  label: Application type
  dtype: int
  default: '0'
  category: Header
  hide: ${ 'part' if app_type == 0 else 'none' }
- id: app_data
  label: Application data
  dtype: int
  default: '0'
  category: Header
  hide: ${ 'part' if app_data == 0 else 'none' }
- id: station_id
  label: Station
  dtype: int
  default: '0'
  category: Header
  hide: ${ 'part' if station_id == 0 else 'none' }
- id: pset_id
  label: Parameter set
  dtype: int
  default: '0'
  category: Header
  hide: ${ 'part' if pset_id == 0 else 'none' }
- id: mobility
  label: Moves
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  category: Header
  hide: part
- id: tx_rx
  label: Can receive
  dtype: enum
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  category: Header
  hide: part
- id: forward
  label: Can relay
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  category: Header
  hide: part
- id: reservation_s
  label: Reservation (s)
  dtype: real
  default: '0'
  category: Header
  hide: ${ 'part' if reservation_s == 0 else 'none' }
- id: repeat_s
  label: Repeat (s)
  dtype: real
  default: '0'
  category: Header
  hide: ${ 'part' if repeat_s == 0 else 'none' }

inputs:
- domain: message
  id: pdus
- domain: message
  id: carrier
  optional: true

outputs:
- domain: stream
  dtype: ${ baseband.type }

asserts: ['${ level_dbfs <= 0 }', '${ silence_s >= 0 }', '${ 0 <= class_id < 256 }', '${ 0 <= app_type < 64 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.janus_tx(sample_rate=${sample_rate}, carrier=${carrier}, band=${band}, wake_up=${wake_up},
    level_dbfs=${level_dbfs}, silence_s=${silence_s}, live=${live}, class_id=${class_id},
    app_type=${app_type}, app_data=${app_data}, station_id=${station_id}, pset_id=${pset_id},
    mobility=${mobility}, tx_rx=${tx_rx}, forward=${forward}, reservation_s=${reservation_s},
    repeat_s=${repeat_s}, baseband=${baseband}, listen=${listen})

documentation: |
  Sends each PDU or text of up to 480 bytes as the cargo of one JANUS packet. An empty one gives a header alone.

  Header: a PDU's metadata can set any field by its name, or the whole header as hex. Only class 16, type 0 has cargo, a station and a parameter set, which all lie within its application data: leave that 0. Give a reservation or a repeat time, or 0 for neither.

  Listen first: connect carrier to that of a JANUS Receiver. A packet then waits for a clear channel.

  Silence: before the first packet and after the last. A sound card needs 0.5 s.

  Between packets: silence keeps a sound card running while no message waits. Something must then set the pace.

file_format: 1
