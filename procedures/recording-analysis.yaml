format: 1
id: recording-analysis
revision: 1
title: Harmonic content of a recording
method: >
  A constant, the harmonics and their fundamental frequency are fitted to the recorded samples by least
  squares. The noise is estimated from the residuals. The digitiser is corrected for as far as it is known.

parameters:
  file: {type: text, help: "CSV, TSV, xlsx, WAV, COMTRADE, NumPy, or a TWM folder"}
  harmonics: {type: integer, min: 1, max: 1000}
  channel: {type: text, optional: true, help: A name or a number from 1}
  samples: {type: text, optional: true, help: "A stretch, as FIRST:END"}
  rate: {unit: Hz, optional: true, help: The sampling rate of a file that does not state it}
  unit: {type: text, optional: true, help: The unit of a file that does not state it}
  frequency: {unit: Hz, optional: true, help: About where a weak fundamental is}
  digitiser: {type: text, optional: true, help: A file that describes the digitiser}

uncertainty: {probability: 0.9545}

steps:
  - load_recording:
      file: =file
      channel: =channel
      samples: =samples
      rate: =rate
      unit: =unit
      digitiser: =digitiser
    as: recording
  - fit_harmonics: {samples: =recording, harmonics: =harmonics, frequency: =frequency}
    as: spectrum
