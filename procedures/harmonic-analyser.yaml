format: 1
id: harmonic-analyser
revision: 2
title: Calibration of a harmonic analyser
method: >
  At each point a source feeds the analyser and a reference together. The reference is an integrating voltmeter,
  directly or behind a calibrated divider or shunt; its samples are fitted by least squares (G. A. Kyriazis, 2005).
  On the range of the DC check its gain comes from that check, and on others from its own calibration. Each error is
  the mean of the analyser's readings minus the reference's value, and its uncertainty includes the analyser's
  resolution and repeatability. At each point, only the orders listed were read and judged.

parameters:
  table: {type: text, optional: true, help: A CSV or xlsx file of test points to use instead of those below}
  limits: {default: iec-61000-4-7-class-i, optional: true, help: "A file of limits, or none"}
  nominal_voltage: {default: 230 V}
  nominal_current: {default: 5 A}
  rule: {default: guard_band, choices: [simple, guard_band, non_binary, z540_method_6]}
  readings: {default: 5, type: integer, min: 1, help: Of the analyser at each point}
  harmonics: {default: 50, type: integer, min: 2, help: The reference's highest order}
  absent_orders: {default: true, help: "At a pure sine, judge every order: the analyser must show none"}
  settle: {default: 5 s, help: The wait after each setting of the source}
  adjust: {default: false, help: "Measure as found, wait for an adjustment, and measure as left"}
  export: {type: text, optional: true, help: The file to which an analyser with no bus exports its readings}
  export_as_left: {type: text, optional: true, help: The same after the adjustment}

instruments:
  meter: sampling_voltmeter
  standard: dc_standard
  source: harmonic_source
  divider: optional divider
  shunt: optional shunt
  analyser: analyser
item: analyser
conditions: {temperature: [18 °C, 28 °C]}
uncertainty: {probability: 0.9545}

steps:
  - test_points:
      table: =table
      points:
        - {name: Pure sine, frequency: 50 Hz, fundamental: 230 V}
        - {name: Order 2 at 5 %, frequency: 50 Hz, fundamental: 230 V, harmonics: [{order: 2, ratio: 5 %, phase: 30°}]}
        - {name: Order 3 at 10 %, frequency: 50 Hz, fundamental: 230 V, harmonics: [{order: 3, ratio: 10 %}]}
        - {name: Order 50 at 1 %, frequency: 50 Hz, fundamental: 230 V, harmonics: [{order: 50, ratio: 1 %}]}
        - name: Voltage mixture
          frequency: 50 Hz
          fundamental: 230 V
          harmonics:
            - {order: 3, ratio: 10 %, phase: 180°}
            - {order: 7, ratio: 10 %, phase: 180°}
            - {order: 11, ratio: 10 %, phase: 180°}
            - {order: 15, ratio: 4 %, phase: 180°}
            - {order: 19, ratio: 5 %, phase: 180°}
            - {order: 23, ratio: 5 %, phase: 180°}
        - {name: Order 5 at 60 Hz, frequency: 60 Hz, fundamental: 230 V, harmonics: [{order: 5, ratio: 6 %, phase: -45°}]}
        - {name: Order 25 at 60 Hz, frequency: 60 Hz, fundamental: 120 V, harmonics: [{order: 25, ratio: 0.5 %}]}
        - {name: Current with order 4, frequency: 50 Hz, fundamental: 5 A, harmonics: [{order: 4, ratio: 20 %, phase: 60°}]}
        - name: Current mixture
          frequency: 50 Hz
          fundamental: 3 A
          harmonics: # the peaks of all five orders coincide, which gives a crest factor of 3
            - {order: 3, ratio: 60 %, phase: 180°}
            - {order: 5, ratio: 55 %}
            - {order: 7, ratio: 50 %, phase: 180°}
            - {order: 9, ratio: 41 %}
        - {name: Current with order 49, frequency: 60 Hz, fundamental: 5 A, harmonics: [{order: 49, ratio: 10 %}]}
    as: points
  - require:
      that: =fitted.shunt or not "current" in points.channel
      otherwise: Points of current need a shunt. Add one to the bench file, or leave them out.
  - require:
      that: =export == none or not adjust or export_as_left not in [none, export]
      otherwise: The readings as left need a file of their own. Name it with the parameter export_as_left.

  - prompt: Connect the DC standard to the meter.
  - dc_reference_check: {meter: meter, standard: standard}
    as: dc

  - for_each: stage
    in: =["as found", "as left"] if adjust else ["as found"]
    title: "{{ stage | capitalize }}"
    as: stages
    steps:
      - prompt: Adjust the analyser.
        when: =stage == "as left"
      - for_each: point
        in: =points
        title: "{{ point.name }}"
        as: rounds
        steps:
          - prompt: >
              {% if point.channel == "voltage" %}Connect the source's voltage to the analyser and
              {{ "to the divider, and the divider's output to" if fitted.divider else "to" }} the meter.
              {%- else %}Pass the source's current through the analyser and the shunt, and connect the shunt's output to
              the meter.{% endif %} Connect the source's synchronising output, if it has one, to the meter's EXT TRIG.
            when: =point.reconnect
          - apply_harmonics:
              source: source
              frequency: =point.frequency
              voltage: =point.voltage
              voltage_harmonics: =point.voltage_harmonics
              current: =point.current
              current_harmonics: =point.current_harmonics
              divider: divider
              shunt: shunt
              measured_to: =harmonics
              settle: =settle
            as: applied
          - count_frequency:
              meter: meter
              through: ="divider" if point.channel == "voltage" else "shunt"
              trigger: either
              frequency: =point.frequency
            as: count
            certificate: false
          - select_parameters: {count: =count, harmonics: =harmonics}
            as: plan
            certificate: false
          - sample: {meter: meter, plan: =plan}
            as: bursts
          - fit_harmonics: {samples: =bursts, gain: =dc.correction}
            as: reference
            certificate: false
          - read_analyser:
              analyser: analyser
              applied: =applied
              orders: =range(2, harmonics + 1) if absent_orders and point.pure else []
              times: =readings
              export: =export if stage == "as found" else export_as_left
              point: =point.name
            as: reading
          - compare_analyser:
              reading: =reading
              reference: =reference
              limits: =limits
              nominal_voltage: =nominal_voltage
              nominal_current: =nominal_current
              rule: =rule
              stage: =stage if adjust else none
            as: errors
