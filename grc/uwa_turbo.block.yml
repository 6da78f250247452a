# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_turbo
label: Turbo Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: std
  label: std
  dtype: enum
  default: lte
  options:
  - lte
  - ccsds
- id: k
  label: k
  dtype: raw
  default: None
  hide: ${ 'part' if k is None else 'none' }
- id: rate
  label: rate
  dtype: enum
  default: ''
  options:
  - ''
  - 1/6
  - 1/5
  - 1/4
  - 1/3
  - 2/5
  - 1/2
  - 3/5
  - 2/3
  - 3/4
  - 4/5
  - 5/6
  - 7/8
  - 9/10
  option_labels:
  - default
  - 1/6
  - 1/5
  - 1/4
  - 1/3
  - 2/5
  - 1/2
  - 3/5
  - 2/3
  - 3/4
  - 4/5
  - 5/6
  - 7/8
  - 9/10
  hide: ${ 'none' if rate else 'part' }
- id: n
  label: n
  dtype: raw
  default: None
  hide: ${ 'part' if n is None else 'none' }
- id: gen
  label: gen
  dtype: string
  default: ''
  hide: ${ 'none' if gen else 'part' }
- id: puncture
  label: puncture
  dtype: string
  default: ''
  hide: ${ 'none' if puncture else 'part' }
- id: interleaver
  label: interleaver
  dtype: enum
  default: ''
  options:
  - ''
  - qpp
  - ccsds
  - spread
  - random
  option_labels:
  - default
  - qpp
  - ccsds
  - spread
  - random
  hide: ${ 'none' if interleaver else 'part' }
- id: f1
  label: f1
  dtype: raw
  default: None
  hide: ${ 'part' if f1 is None else 'none' }
- id: f2
  label: f2
  dtype: raw
  default: None
  hide: ${ 'part' if f2 is None else 'none' }
- id: seed
  label: seed
  dtype: raw
  default: None
  hide: ${ 'part' if seed is None else 'none' }
- id: file
  label: file
  dtype: file_open
  default: ''
  hide: ${ 'none' if file else 'part' }
- id: decoder
  label: decoder
  dtype: enum
  default: maxlog
  options:
  - map
  - logmap
  - maxlog
  - sova
  - tsova
- id: iters
  label: iters
  dtype: int
  default: '8'
- id: stop
  label: stop
  dtype: enum
  default: 'on'
  options:
  - 'on'
  - 'off'
- id: metric
  label: metric
  dtype: enum
  default: ''
  options:
  - ''
  - auto
  - float
  - fixed
  option_labels:
  - default
  - auto
  - float
  - fixed
  hide: ${ 'none' if metric else 'part' }
- id: scale
  label: scale
  dtype: raw
  default: None
  hide: ${ 'part' if scale is None else 'none' }
- id: traceback
  label: traceback
  dtype: raw
  default: None
  hide: ${ 'part' if traceback is None else 'none' }
- id: variant
  label: variant
  dtype: enum
  default: ''
  options:
  - ''
  - tuned
  - published
  option_labels:
  - default
  - tuned
  - published
  hide: ${ 'none' if variant else 'part' }
- id: m
  label: m
  dtype: raw
  default: None
  hide: ${ 'part' if m is None else 'none' }
- id: window
  label: window
  dtype: raw
  default: None
  hide: ${ 'part' if window is None else 'none' }
- id: theta1
  label: theta1
  dtype: raw
  default: None
  hide: ${ 'part' if theta1 is None else 'none' }
- id: theta2
  label: theta2
  dtype: raw
  default: None
  hide: ${ 'part' if theta2 is None else 'none' }
value: ${ uwa.turbo(std=std, k=k, rate=rate, n=n, gen=gen, puncture=puncture, interleaver=interleaver, f1=f1, f2=f2, seed=seed, file=file, decoder=decoder, iters=iters, stop=stop, metric=metric, scale=scale, traceback=traceback, variant=variant, m=m, window=window, theta1=theta1, theta2=theta2) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.turbo(**{''std'': ''${std}'', ''k'': ${k}, ''rate'': ''${rate}'', ''n'': ${n}, ''gen'': ${gen}, ''puncture'': ${puncture}, ''interleaver'': ''${interleaver}'', ''f1'': ${f1}, ''f2'': ${f2}, ''seed'': ${seed}, ''file'': ${file}, ''decoder'': ''${decoder}'', ''iters'': ${iters}, ''stop'': ''${stop}'', ''metric'': ''${metric}'', ''scale'': ${scale}, ''traceback'': ${traceback}, ''variant'': ''${variant}'', ''m'': ${m}, ''window'': ${window}, ''theta1'': ${theta1}, ''theta2'': ${theta2}})'
documentation: 'LTE''s, CCSDS''s and your own turbo codes, with MAP, SOVA and T-SOVA decoding. Type this variable''s ID into a block''s Code field.


  std (lte, ccsds): The standard, which sets the component codes, the interleaver and the tail.


  k (whole number, 2 to 131072): Message bits: one of LTE''s 188 lengths from 40 to 6144, or CCSDS''s 1784, 3568, 7136 or 8920. Another interleaver takes any.


  rate (1/6, 1/5, 1/4, 1/3, 2/5, 1/2, 3/5, 2/3, 3/4, 4/5, 5/6, 7/8, 9/10): Without the tail. Parities are dropped, or bits repeated, to reach it. By default 1/3.


  n (whole number, 2 to 16777216): Coded bits, for a length that no rate gives.


  gen (octal or 0x numbers): Your own component: its feedback, and then its parities. A second row is the second encoder''s, with 0 for a parity that it lacks.


  puncture (rows of 0 and 1): Your own pattern: a row for the message and one for each parity, with 1 where it is sent.


  interleaver (qpp, ccsds, spread, random): By default the standard''s. Spread is S-random.


  f1 (whole number, 0 to 16777216): For qpp: step i takes bit (f1 i + f2 i^2) mod k. By default LTE''s, where it has the length.


  f2 (whole number, 0 to 16777216): For qpp.


  seed (whole number, 0 to 9.00719925474099e+15): For spread and random. By default 0.


  file (path): Your own interleaver: a list of the message bit that each step takes, from 0 or from 1.


  decoder (map, logmap, maxlog, sova, tsova): Of each component. The first two give the same, and need true LLRs.


  iters (whole number, 1 to 1000): Most iterations on a frame, in each equaliser pass.


  stop (on, off): Stop once an outer CRC holds or, without one, the two decoders agree. Turn it off for benchmarks.


  metric (auto, float, fixed): Floats or integers. By default integers with SIMD for maxlog, and else floats.


  scale (number, 0.1 to 1): For maxlog: the factor on extrinsic LLRs. By default 0.75.


  traceback (whole number, 1 to 16384): For sova and tsova: how far back a competitor is followed.


  variant (tuned, published): For sova and tsova: our rule for bits that no competitor reaches, and our defaults; or the source''s.


  m (whole number, 1 to 1024): For tsova: it follows one competitor for every m steps. By default 8.


  window (whole number, 0 to 16384): For tsova: the search drops what is more steps than this behind its front. With 0, nothing.


  theta1 (number, 0.1 to 2): For sova and tsova: an extrinsic LLR is theta2 (theta1 output - input).


  theta2 (number, 0.1 to 2): For sova and tsova.'
file_format: 1
