id: uwa_link
label: Link
category: '[UWA]/Modem'
flags: [python]

parameters:
- id: address
  label: Address
  dtype: int
  default: '0'
- id: destination
  label: Destination
  dtype: int
  default: '255'
- id: range_m
  label: Range (m)
  dtype: real
  default: '1000'
- id: attempts
  label: Attempts
  dtype: int
  default: '6'
- id: latency_s
  label: Latency (s)
  dtype: real
  default: '0'
  hide: part
- id: profile
  label: Profile
  dtype: enum
  default: auto
  options: [auto, sea, robust, fast, air, r100, r200, r600, r1400, r1900, r2500, r3300, r4400, r5500, r7400, r11000, r15000]
- id: symbol_rate
  label: Symbol rate (baud)
  dtype: real
  default: '4000'
  hide: ${ 'part' if symbol_rate == 4000 else 'none' }
- id: code
  label: Code
  dtype: string
  default: ''
  choose: code
  hide: ${ 'none' if code else 'part' }
- id: key
  label: Key file
  dtype: file_open
  default: ''
  hide: ${ 'none' if key else 'part' }
- id: files
  label: Folder for files
  dtype: string
  default: ''
  hide: ${ 'none' if files else 'part' }
- id: share
  label: Shared folder
  dtype: string
  default: ''
  hide: ${ 'none' if share else 'part' }
- id: combining
  label: Repeats
  dtype: enum
  default: 'True'
  options: ['True', 'False']
  option_labels: [Hybrid ARQ, Plain]
  hide: part
- id: slots
  label: Time slots
  dtype: int
  default: '0'
  hide: ${ 'none' if slots else 'part' }
- id: slot_s
  label: Slot (s)
  dtype: real
  default: '2.5'
  hide: ${ 'none' if slots else 'all' }
- id: reverberation_s
  label: Reverberation (s)
  dtype: real
  default: '0'
  hide: part

inputs:
- domain: message
  id: pdus
  optional: true
- domain: message
  id: from_modem
- domain: message
  id: modem_reports
  optional: true
- domain: message
  id: carrier
  optional: true

outputs:
- domain: message
  id: to_modem
- domain: message
  id: pdus
  optional: true
- domain: message
  id: reports
  optional: true
- domain: message
  id: files
  optional: true

asserts: ['${ 0 <= address < 255 }', '${ 0 <= destination <= 255 }', '${ 1 <= attempts <= 16 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.link(${address}, ${destination}, range_m=${range_m}, attempts=${attempts}, latency_s=${latency_s},
    profile='${profile}', symbol_rate=${symbol_rate}, code=${code}, key=${key}, files=${files}, share=${share},
    combining=${combining}, slots=${slots}, slot_s=${slot_s}, reverberation_s=${reverberation_s})

documentation: |
  Addresses, acknowledgements and retries, between your messages and the modem's two blocks.

  pdus takes PDUs or text, and gives the messages that were received; connect that output, or none is acknowledged. reports tells of each sent one: delivered, sent, failed or refused, with the round trip and the range.

  Destination: 255 is everyone, with no acknowledgement. A PDU's metadata may give its own destination.

  Range: of the furthest station. It sets the timeout.

  Latency: what both stations' sound cards add to a round trip. The reported range leaves it out.

  Connect modem_reports and carrier to the Modem Receiver's reports and carrier. The link then knows of damaged packets, and listens before it sends.

  Profile: auto follows what the far station reports. Symbol rate and Code: as in the Modem Transmitter.

  Key file: from uwa key. Every packet is then authenticated and encrypted.

  Folder for files: where they land; files tells of them. Shared folder: others may get its files.

  Time slots: 0 is carrier sense. Reverberation: for which its own packets deafen this station.

file_format: 1
