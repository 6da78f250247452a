id: uwa_error_display
label: QT GUI Error Display (BER)
category: '[UWA]/Link'
flags: [python]

parameters:
- id: title
  label: Title
  dtype: string
  default: ''
  hide: ${ 'none' if title else 'part' }
- id: frame_length
  label: Frame length (bits)
  dtype: int
  default: '1152'
- id: packed
  label: Inputs
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Bits, Packed bytes]
- id: restart_on
  label: Restart on
  dtype: raw
  default: None
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- label: sent
  domain: stream
  dtype: byte
- label: received
  domain: stream
  dtype: byte

asserts: ['${ frame_length >= 1 }', "${ packed == 'False' or frame_length % 8 == 0 }"]

templates:
  imports: from gnuradio import uwa
  make: |-
    uwa.error_display(${frame_length}, ${title}, packed=${packed})
    self._${id}_win = self.${id}.qwidget()
    ${gui_hint() % f'self._{id}_win'}
  callbacks: ['reset() or (${restart_on})']

documentation: |
  Compares sent bits with received bits, and shows the counts, the BER and the FER, with a button that resets them. With no errors yet, it shows the bound that holds with a confidence of 95%. It also shows what a block before it has found wrong.

  Frame length: message bits in a frame, such as code.k for a code definition called code.

  Restart on: a variable, such as the SNR, or a list of them. The count starts afresh whenever it changes.

file_format: 1
