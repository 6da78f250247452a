id: uwa_text_display
label: Text Display
category: '[UWA]/Modem'
flags: [python, need_qt_gui]

parameters:
- id: title
  label: Title
  dtype: string
  default: Received
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: pdus

templates:
  imports: from gnuradio import uwa
  make: |-
    uwa.text_display(${title})
    self._${id}_win = self.${id}.qwidget()
    ${gui_hint() % f'self._{id}_win'}

documentation: |
  Shows a line for each message: a PDU's bytes as UTF-8, text, or a report from the Modem Receiver or the Link. Control characters are escaped.

file_format: 1
