id: uwa_equalizer
label: Equalizer
category: '[UWA]/Link'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: ldpc
  choose: code
- id: equalizer
  label: Equalizer
  dtype: string
  default: fde
  choose: equalizer
- id: framing
  label: Framing
  dtype: raw
  default: uwa.Framing()
  options: [uwa.Framing()]
  option_labels: [Default]
- id: knowledge
  label: Channel from
  dtype: enum
  default: tag
  options: [tag, given, estimate]
  option_labels: [The Channel block's tag, The fields below, The training]
- id: method
  label: Estimator
  dtype: string
  default: soft
  options: [ls, sparse, soft, wiener]
  option_labels: [Least squares, Sparse, Sparse and soft, Wiener]
  hide: ${ 'none' if knowledge == 'estimate' else 'all' }
- id: channel
  label: Channel
  dtype: string
  default: psvg
  choose: channel
  hide: ${ 'none' if knowledge == 'given' else 'all' }
- id: noise_power
  label: Noise power
  dtype: real
  default: '0.1'
  hide: ${ 'none' if knowledge == 'given' else 'all' }
- id: hydrophones
  label: Hydrophones
  dtype: int
  default: '1'
  hide: ${ 'part' if hydrophones == 1 else 'none' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ hydrophones }

outputs:
- domain: stream
  dtype: float
- domain: message
  id: constellation
  optional: true
- domain: message
  id: response
  optional: true
- domain: message
  id: error
  optional: true
- domain: message
  id: passes
  optional: true

asserts: ['${ hydrophones >= 1 }']

templates:
  imports: from gnuradio import uwa
  make: |-
    uwa.equalizer(
        ${code}, ${equalizer}, framing=${framing}, hydrophones=${hydrophones},
    % if knowledge == 'given':
        channel=${channel}, noise_power=${noise_power},
    % endif
        estimate=${method if knowledge == 'estimate' else None})

documentation: |
  Equalises the Framer's symbols in one pass, and gives soft coded bits, positive for 1, for any decoder.

  Code: one from the list, the ID of a code definition, or a spec such as ldpc:n=576.

  Equalizer: one from the list, the ID of an equaliser definition, or a spec such as fde:iters=8.

  Framing: the same Framing Definition as the Framer's. The input must start on a frame.

  Channel from: where the response and the noise power come from. Estimating them needs training in the framing.

  The ports constellation and response give a PDU for each frame. Connect them to a QT GUI Constellation Sink and a Time Sink, set to Complex Message. The port error gives each pass's measured error power, for a Time Sink set to Float Message, and passes gives each pass's symbols and response.

file_format: 1
