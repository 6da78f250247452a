# What Companion's dialogs say about the keys of the parameter tables. A key or a word that is not
# here is shown as it is spelled.

# By key, or by family.key. Past 21 characters, Companion garbles the value beside one.
labels:
  adaptive: Skip the list
  agc: Gain control
  alpha: Stability index
  base: Indices count from
  basis: Symbol basis
  bearing: Bearing (degrees)
  bits: Check length (bits)
  block: Block (symbols)
  blocks: Blocks in a packet
  bottom: Bottom reflection
  burst: Burst length (bits)
  carrier: Carrier (Hz)
  carriers: Carriers
  clip: Peak over background
  clusters: Clusters
  constraint: Constraint length
  correlation: Fading correlation
  crc: CRC length (bits)
  damping: Damping
  decay_ms: Decay time (ms)
  decisions: Decisions
  decoder: Decoder
  delay: Path delays (symbols)
  delay_ms: Path delays (ms)
  delta: Threshold step (bits)
  depth: Interleaver depth
  design: Construction
  doppler: Doppler spread (Hz)
  ebn0_db: Design Eb/N0 (dB)
  element: First hydrophone
  extended: Extended
  extrapolate: Extrapolate
  f1: Linear coefficient
  f2: Quadratic coefficient
  fading: Fading
  feedback: Feedback (octal)
  file: File
  fingers: Fingers
  first_root: First root
  flips: Chase bits
  forgetting: Forgetting factor
  forward: Feedforward (symbols)
  frames: Speech frames
  gain: Path gains
  gen: Octal generators
  graph: Base graph
  guard: Guard
  guard_length: Guard (symbols)
  heave: Wave height, rms (m)
  hydrophones: Hydrophones
  ici: Neighbouring carriers
  indices: The list holds
  initial: Initial register
  inner: Inner iterations
  interleave: Interleave
  interleaver: Interleaver
  interval: Interval (symbols)
  invert: Inverted outputs
  iters: Iterations
  k: Message (bits)
  kfactor: Rician K factor
  length: Filter (symbols)
  length_ms: Response length (ms)
  level: The SNR counts
  limit: Forward looks per bit
  list: List size
  m: Field degree
  marker: Marker length (bits)
  matching: Rate matching
  message: Message position
  metric: Arithmetic
  modulation: Modulation
  n: Codeword (bits)
  nodes: Nodes kept
  normalize: Unit energy
  nulls: Carriers per null
  one_clock: Shared clock
  p: Probability
  p_bad: Bad state's BER
  p_bg: P(bad to good)
  p_gb: P(good to bad)
  p_good: Good state's BER
  peak_db: Clipping level (dB)
  phase: Path phases (degrees)
  pilot_spacing: Symbols per pilot
  pilots: Carriers per pilot
  pll: PLL gain
  poly: Polynomial
  prefix: Prefix (symbols)
  puncture: Puncturing pattern
  qm: Bits per symbol
  randomize: Randomiser
  range: Range (m)
  rate: Code rate
  receiver: Hydrophone depth (m)
  rv: Redundancy versions
  scale: Extrinsic scale
  schedule: Schedule
  sediment: Sediment
  sediment_density: Relative density
  sediment_loss_db: Loss (dB/wavelength)
  sediment_speed: Sound speed (m/s)
  seed: Seed
  shift: Disputed shift
  shipping: Shipping (0 to 1)
  shorten: Shortening (bits)
  source: Source depth (m)
  spacing: Root spacing
  stable: Stable share (0 to 1)
  start: Start (s)
  std: Standard
  step: Step size
  stop: Stop early
  surface: Surface reflection
  symbol: Symbol size (bits)
  symbol_rate: Symbol rate (baud)
  sync: Marker and randomiser
  systematic: Systematic
  t: Errors corrected
  taps: Taps
  term: Termination
  theta1: SOVA output scale
  theta2: SOVA extrinsic scale
  traceback: Traceback (steps)
  training: Training (symbols)
  transmitters: Transmitters
  type: Type
  variant: SOVA rule
  wind: Wind speed (m/s)
  window: Search window (steps)
  bec.p: Erasure probability
  bellhop.depth: Hydrophone depth (m)
  bsc.p: Error probability
  conv.m: Trimming factor
  dfe.feedback: Feedback (symbols)
  gsm-speech.invert: Invert the parity
  hamming.m: Parity bits
  interleave.n: Frame (symbols)
  interleave.step: Delay step
  linear.gen: Generator matrix
  rs.k: Message (symbols)
  rs.n: Codeword (symbols)
  turbo.m: Trimming factor
  waveguide.depth: Water depth (m)
  waveguide.spacing: Array spacing (m)
  wiener.carrier: Carrier / symbol rate

# By word, or by key.word.
words:
  '': Default
  'on': 'Yes'
  'off': 'No'
  16qam: 16-QAM
  5g: 5G NR's sequence
  64qam: 64-QAM
  8psk: 8-PSK
  astar: A*
  bcjr: BCJR
  bpsk: BPSK
  ccsds: CCSDS
  conv: Convolutional
  crc: Once the CRC holds
  cyclic: Cyclic prefix
  float: Floating point
  ga: Gaussian approximation
  gmd: Generalised minimum distance
  gsm: GSM
  lazy: Lazy Viterbi
  lms: LMS
  logmap: Log-MAP
  lte: LTE
  map: MAP
  maxlog: Max-Log-MAP
  metric: Once no path is close
  minsum: Min-sum
  ml: Maximum likelihood
  mlsda: MLSDA
  nr: 5G NR
  nr-downlink: 5G NR downlink
  nr-uplink: 5G NR uplink
  qpp: Quadratic (QPP)
  qpsk: QPSK
  rls: RLS
  sc: Successive cancellation
  scan: Soft cancellation
  sova: SOVA
  spa: Sum-product
  spread: S-random
  stream: Endless stream
  tailbite: Tail-biting
  trap: Error trapping
  trunc: Truncated
  tsova: T-SOVA
  wifi: IEEE 802.11n
  wimax: IEEE 802.16e
  zero: Zero tail
  zeros: Zero padding
  metric.fixed: Fixed point

# When a field applies, in Python on the other fields. One that does not shows only while it is set.
when:
  correlation: (hydrophones or 1) > 1 or (transmitters or 1) > 1
  delta: decoder == 'fano'
  flips: decoder == 'chase'
  nodes: decoder in ('stack', 'lazy', 'mlsda', 'astar')
  theta1: decoder in ('sova', 'tsova')
  theta2: decoder in ('sova', 'tsova')
  variant: decoder in ('sova', 'tsova')
  window: decoder == 'tsova'
  conv.limit: decoder in ('fano', 'stack')
  conv.m: decoder == 'tsova'
  conv.metric: decoder in ('', 'viterbi', 'sova', 'tsova')
  conv.traceback: term == 'stream' or decoder in ('lazy', 'mlsda', 'astar', 'sova', 'tsova')
  dfe.feedback: taps in ('rls', 'lms')
  dfe.forgetting: taps == 'rls'
  dfe.pll: taps in ('rls', 'lms')
  dfe.step: taps == 'lms'
  interleave.f1: type == 'qpp'
  interleave.f2: type == 'qpp'
  interleave.seed: type == 'random'
  interleave.step: type == 'conv'
  ldpc.graph: std == 'nr'
  ldpc.k: std == 'nr'
  ldpc.message: file
  ldpc.n: not file
  ldpc.qm: std == 'nr'
  ldpc.rate: std != 'nr' and not file
  ldpc.rv: std == 'nr'
  ldpc.shift: std == 'wimax' and rate == '5/6'
  ldpc.shorten: std != 'nr'
  ldpc.std: not file
  mmse.length: taps == 'fixed'
  polar.adaptive: decoder == 'list' and (crc or std)
  polar.base: file
  polar.design: not file and not std
  polar.ebn0_db: design != '5g' and not file and not std
  polar.indices: file
  polar.initial: crc
  polar.list: decoder == 'list'
  polar.poly: crc
  scatter.clusters: not file
  scatter.decay_ms: not file
  scatter.element: file
  scatter.length_ms: not file
  scatter.stable: not file
  turbo.f1: interleaver == 'qpp' or not interleaver and std == 'lte'
  turbo.f2: interleaver == 'qpp' or not interleaver and std == 'lte'
  turbo.interleaver: not file
  turbo.m: decoder == 'tsova'
  turbo.rv: std == 'lte'
  turbo.scale: decoder == 'maxlog'
  turbo.seed: interleaver in ('spread', 'random')
  turbo.traceback: decoder in ('sova', 'tsova')
  waveguide.bottom: not sediment
  waveguide.sediment_density: sediment
  waveguide.sediment_loss_db: sediment
  waveguide.sediment_speed: sediment
  waveguide.spacing: (hydrophones or 1) > 1

# These go before those, in a family that has the key `fading`.
when_it_may_fade:
  block: fading != 'none' and doppler is None
  correlation: fading != 'none' and ((hydrophones or 1) > 1 or (transmitters or 1) > 1)
  doppler: fading != 'none'
  kfactor: fading == 'rician'
  transmitters: fading != 'none'

# On the tab Advanced.
advanced: [adaptive, basis, damping, extrapolate, f1, f2, first_root, initial, inner, interleave, matching, metric,
  normalize, nulls, one_clock, peak_db, pilot_spacing, prefix, qm, rv, schedule, shift, shorten, stop, systematic,
  training, transmitters, bch.m, bch.poly, conv.feedback, conv.invert, dfe.block, ep.block, fde.block, fire.poly,
  ltv.block, map.block, mmse.block, none.block, polar.poly, rake.block, rs.m, rs.poly, rs.spacing, turbo.file,
  turbo.gen, turbo.puncture]

# A new block should be valid, so a value that is required starts as an example.
examples:
  linear.gen: 10110/01011
  taps.delay: '[0, 20]'
  taps.gain: '[1, 0.6]'

# Companion searches only labels, so these have the words that people look for.
titles:
  conv: Convolutional (Viterbi)
  none: One-Tap
