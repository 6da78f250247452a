"""Each command's module and summary. Only the one that runs is imported, for a quick start."""

COMMANDS = {
    "demo": ("demo", "Send a picture through four sea channels, and draw what happened."),
    "send": ("send", "Turn a file into sound."),
    "channel": (
        "channel",
        "Pass sound through a channel, and add noise; or a coded file through a channel on bits.",
    ),
    "receive": ("receive", "Recover a file from sound."),
    "modem": ("modem", "Send and receive other programs' messages, until stopped."),
    "message": ("message", "Send a message through a running station, and say what became of it."),
    "ping": ("ping", "Have a running station ping another, for the range and the SNR each way."),
    "put": ("put", "Send a file through a running station. Started again, it resumes."),
    "get": (
        "get",
        "Have a running station fetch a file that another shares. Started again, it resumes.",
    ),
    "status": ("status", "Show a running station's status, and change its settings."),
    "key": ("key", "Make a key, which keeps strangers out of the stations that share it."),
    "ocean": ("ocean", "Rehearse stations and their traffic in a virtual ocean."),
    "janus": (
        "janus",
        "Send and receive JANUS, the open waveform that other underwater modems share.",
    ),
    "sound": ("sound", "Measure a channel: play a probe, or read a recording of one."),
    "budget": (
        "budget",
        "Work out a link's SNR from its range and source level, and the profile that should work.",
    ),
    "devices": ("devices", "List the sound cards."),
    "ber": ("ber", "Measure error-rate curves, of a code on symbols or of the modem on sound."),
    "plot": ("plot", "Draw saved results, and other people's curves, in one figure."),
    "exit-chart": (
        "exit_chart",
        "Chart how two soft decoders, or an equaliser and a decoder, converge.",
    ),
    "construct": (
        "construct",
        "Design a polar code for a channel and an equaliser, by Monte Carlo.",
    ),
    "reproduce": ("reproduce", "Repeat a published experiment, and say whether the results agree."),
    "encode": ("encode", "Encode bits or a file."),
    "decode": ("decode", "Decode bits, soft values or an encoded file."),
    "inspect": ("inspect", "Describe a channel or a code."),
    "bench": ("bench", "Time decoders on one thread, from float LLRs to bits."),
    "list": (
        "listing",
        "Show the codes, channels, equalisers, estimators and waveforms, and the profiles.",
    ),
}
