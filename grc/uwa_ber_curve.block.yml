id: uwa_ber_curve
label: BER Curve
category: '[UWA]/Link'
flags: [python, need_qt_gui]

parameters:
- id: signal
  label: Signal
  dtype: enum
  default: symbols
  options: [symbols, sound]
  option_labels: [Symbols, Sound]
- id: waveforms
  label: Waveforms
  dtype: raw
  default: "['sea']"
  hide: ${ 'none' if signal == 'sound' else 'all' }
- id: code
  label: Code
  dtype: string
  default: ldpc
  choose: code
- id: channels
  label: Channels
  dtype: raw
  default: "['awgn']"
- id: ebn0_db
  label: Eb/N0 or SNR (dB)
  dtype: raw
  default: "'0:3:0.5'"
- id: modulation
  label: Modulation
  dtype: enum
  default: bpsk
  options: [bpsk, qpsk, 8psk, 16qam, 64qam]
  option_labels: [BPSK, QPSK, 8-PSK, 16-QAM, 64-QAM]
  hide: ${ 'all' if signal == 'sound' else 'none' }
- id: speed
  label: Speed (m/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if signal == 'sound' else 'all' }
- id: equalizer
  label: Equalizer
  dtype: string
  default: ''
  choose: equalizer
  hide: ${ 'none' if equalizer else 'part' }
- id: frame_errors
  label: Frame errors
  dtype: int
  default: '100'
  hide: part
- id: max_frames
  label: Maximum frames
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
    % if signal == 'sound':
    uwa.ber_curve(${code}, None, ${channels}, ${equalizer}, waveform=${waveforms},
        snr_db=${ebn0_db}, speed=${speed},
    % else:
    uwa.ber_curve(${code}, ${ebn0_db}, ${channels}, ${equalizer}, modulation='${modulation}',
    % endif
        frame_errors=${frame_errors}, max_frames=${max_frames}, title=${title}, seed=${seed})
    self._${id}_win = self.${id}.qwidget()
    ${gui_hint() % f'self._{id}_win'}

documentation: |
  Measures error-rate curves as uwa ber does, and draws them as they grow. It needs no connections.

  Signal: Symbols measures the code over Eb/N0. Sound measures the modem's packets over the SNR, with a curve for each profile or spec in Waveforms, such as ['sea', 'ofdm']; an empty Code is then their own.

  Channels: a curve for each in the list, such as [fading, 'rayleigh'].

  Eb/N0 or SNR: a list of numbers, or 'start:stop:step' in quotes.

  A point ends at Frame errors, or at Maximum frames.

file_format: 1
