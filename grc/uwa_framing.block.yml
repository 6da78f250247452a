id: uwa_framing
label: Framing Definition
category: '[UWA]/Link'
flags: [show_id, python]

parameters:
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8psk, 16qam, 64qam]
  option_labels: [BPSK, QPSK, 8-PSK, 16-QAM, 64-QAM]
- id: prefix
  label: Prefix (symbols)
  dtype: int
  default: '80'
- id: block
  label: Block (symbols)
  dtype: int
  default: '0'
  hide: part
- id: training
  label: Training (symbols)
  dtype: int
  default: '0'
- id: pilot_spacing
  label: Symbols per pilot
  dtype: int
  default: '0'
  hide: part
- id: guard
  label: Guard
  dtype: enum
  default: cyclic
  options: [cyclic, zeros]
  option_labels: [Cyclic prefix, Zero padding]
  hide: part
- id: repeat
  label: Copies of each bit
  dtype: int
  default: '1'
  hide: part
- id: interleave
  label: Interleave
  dtype: bool
  default: 'True'
  hide: part
- id: permutation
  label: Permutation
  dtype: raw
  default: None
  hide: part
- id: scramble
  label: Scramble
  dtype: raw
  default: None
  options: [None, 'True', 'False']
  option_labels: [Unless permuted, 'Yes', 'No']
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

value: ${ uwa.companion.Framing(modulation, prefix=prefix, block=block, training=training, pilot_spacing=pilot_spacing,
  repeat=repeat, interleave=interleave, permutation=permutation, scramble=scramble, seed=seed, guard=guard) }

templates:
  imports: from gnuradio import uwa
  var_make: self.${id} = ${id} = uwa.Framing('${modulation}', prefix=${prefix}, block=${block}, training=${training},
    pilot_spacing=${pilot_spacing}, repeat=${repeat}, interleave=${interleave}, scramble=${scramble},
    permutation=${permutation}, seed=${seed}, guard='${guard}')

documentation: |
  The layout of a frame. Type this variable's ID into the Framing field of the Framer and of the equaliser. Lengths count symbols.

  Prefix: the cyclic prefix, at least the channel's longest delay (ISVG 20, NSVG 67, PSVG 55).

  Block: 0 is one codeword. Short codewords share a longer block, and a long one spans several.

  Training: known symbols that start each frame. To estimate the channel, use more than the prefix; four times as many is better.

  Symbols per pilot: a pilot follows every so many data symbols; 0 is none.

  Guard: a cyclic prefix before each block, or as many zeros after it.

  Copies of each bit: times that each coded bit is sent.

  Permutation: your own interleaver, in which sent bit i is coded bit permutation[i]. None is ours.

  Scramble: whether our scrambler is on. By default it is, unless you give a permutation.

  Seed: of the interleaver, the scrambler and the known symbols.

file_format: 1
