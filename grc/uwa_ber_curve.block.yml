id: uwa_ber_curve
label: BER Curve
category: '[UWA]/Link'
flags: [python, need_qt_gui]

parameters:
- id: code
  label: Code
  dtype: string
  default: ldpc
- id: channels
  label: Channels
  dtype: raw
  default: "['awgn']"
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: raw
  default: "'0:3:0.5'"
- id: modulation
  label: Modulation
  dtype: enum
  default: bpsk
  options: [bpsk, qpsk, 8psk, 16qam, 64qam]
  option_labels: [BPSK, QPSK, 8-PSK, 16-QAM, 64-QAM]
- id: equalizer
  label: Equalizer
  dtype: string
  default: ''
  hide: ${ 'none' if equalizer else 'part' }
- id: frame_errors
  label: Frame Errors
  dtype: int
  default: '100'
  hide: part
- id: max_frames
  label: Max Frames
  dtype: int
  default: '100000'
  hide: part
- id: title
  label: Title
  dtype: string
  default: ''
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

asserts: ['${ frame_errors >= 1 }', '${ max_frames >= 1 }']

templates:
  imports: from gnuradio import uwa
  make: |-
    uwa.ber_curve(${code}, ${ebn0_db}, ${channels}, ${equalizer}, modulation='${modulation}',
        frame_errors=${frame_errors}, max_frames=${max_frames}, title=${title}, seed=${seed})
    self._${id}_win = self.${id}.qwidget()
    ${gui_hint() % f'self._{id}_win'}

documentation: |
  Measures error-rate curves as uwa ber does, and draws them as they grow. It needs no connections.

  Channels: a curve for each in the list, such as [fading, 'rayleigh'].

  Eb/N0: a list of numbers, or 'start:stop:step' in quotes.

  A point ends at Frame Errors, or at Max Frames.

file_format: 1
