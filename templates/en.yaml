format: 1
code: en
decimal_sign: "."
# logo: logo.png
phrases:
  title: Calibration certificate
  page: Page {page} of {pages}
  number: Certificate number
  draft_of: draft {run}
  draft_notice: This is a draft. It has not been authorised, and it is not a certificate.
  simulated_notice: >
    These results come from a simulated bench. No real instrument was measured, and they are of no use
    as a calibration.
  no_laboratory: Laboratory not stated
  not_stated: not stated
  not_yet: pending
  none: None

  job: Job
  customer: Customer
  item: Item
  manufacturer: Manufacturer
  model: Model
  serial: Serial number
  condition: Condition on receipt
  received: Date of receipt
  calibrated: Date of calibration
  location: Place of calibration
  in_the_laboratory: In the laboratory, at the address above
  procedure: Procedure
  revision: revision
  next_due: Next calibration, as agreed
  authorisation: Authorisation
  operator: Measured by
  signatory: Authorised by
  issued: Date of issue
  only_this_item: The results relate only to the item named above, as it was at the time of the calibration.
  reproduction: This certificate may be reproduced only in full, unless the laboratory approves otherwise in writing.

  reviewer: Reviewed by
  signed: >
    This file is signed digitally with the laboratory's key. It holds, as attachments, the same certificate as
    DCC XML and the raw readings from which every result can be derived again.
  corrected: "Corrected since the measurement: {details}."
  partly_outside_scope: Results marked * are outside the laboratory's accredited scope.
  replaces: This certificate replaces {number}, which no longer stands.
  reason: Reason
  changed: What has changed
  withdrawal: Notice of withdrawal
  document_number: Document number
  withdrawn: The calibration certificate {number}, issued on {date}, is withdrawn. Its results must not be used.
  end_of_notice: End of the notice

  conformity: Statement of conformity
  overall_pass: Every result that has a tolerance passes.
  overall_conditional_pass: No result fails, and some pass only conditionally.
  overall_conditional_fail: Some results fail conditionally.
  overall_fail: Some results fail.
  as_left_pass: As left, after adjustment, all results that have a tolerance pass.
  as_left_conditional_pass: As left, after adjustment, some results pass only conditionally, and none is worse.
  as_left_conditional_fail: As left, after adjustment, there are results that fail conditionally.
  as_left_fail: As left, after adjustment, there are results that fail.
  as_found_pass: As found, before adjustment, all of them passed.
  as_found_conditional_pass: As found, before adjustment, some passed only conditionally.
  as_found_conditional_fail: As found, before adjustment, some failed conditionally.
  as_found_fail: As found, before adjustment, some failed.
  none_recorded: None recorded
  adjusted: The item was adjusted. Results are given as found and as left.
  see_rule: The decision rule and the specification are stated below, and each verdict with its result.
  pass: pass
  conditional_pass: conditional pass
  conditional_fail: conditional fail
  fail: fail
  decision_rule: Decision rule
  applies_to: Results
  specification: Specification
  procedure_limits: The tolerances that are stated with the results
  rule: Rule
  rule_simple: Simple acceptance (ILAC-G8:09/2019). A result passes if it is within the tolerance.
  rule_guard_band: >
    Binary, with a guard band of {factor} × U (ILAC-G8:09/2019). A result passes if it is within the
    tolerance reduced by the guard band, and fails otherwise.
  rule_non_binary: >
    Non-binary, with a guard band of {factor} × U (ILAC-G8:09/2019). A result that is within a guard band of
    the tolerance limit passes or fails conditionally, according to its side of the limit.
  rule_z540_method_6: >
    Method 6 of the ANSI/NCSL Z540.3 handbook. The guard band follows from the test uncertainty ratio, and
    keeps the global risk of false acceptance within 2 %.
  decision_columns: >
    TUR is the test uncertainty ratio. Pc is the probability of conformity (JCGM 106:2012). Verdicts are
    taken before rounding.

  method: Method
  departures: Departures from the method
  adjustment: Adjustment or repair
  sampling: Sampling
  subcontracted: Results of other laboratories
  customer_data: Data from the customer
  customer_data_notice: The laboratory has not verified these data, which may affect the validity of the results.
  interruptions: Interruptions of the run
  conditions: Conditions
  remarks: Remarks
  opinion: Opinions and interpretations

  traceability: Traceability
  traceability_statement: The results are traceable to the SI through the calibrations of these standards.
  traceability_simulated: These standards are simulated, so the results have no traceability.
  no_traceability: No calibrated standard is on record for these results, and no traceability is claimed.
  standard: Standard
  its_certificate: Certificate
  issuer: Issued by
  due: Due

  uncertainty: Uncertainty
  uncertainty_statement: >
    Each expanded uncertainty U is the combined standard uncertainty, evaluated according to JCGM 100:2008,
    times the coverage factor k that is stated with it, for a coverage probability of {probability}.
    ν is the effective number of degrees of freedom.
  fixed_factor: >
    Where k = {k} was prescribed, the coverage probability is the one that this factor gives for the distribution of
    each result.
  monte_carlo: Where a budget says so, the distributions were propagated by Monte Carlo (JCGM 101:2008).
  simultaneous: The intervals of all the orders of one result hold with that probability together.
  bounds: >
    A value after < is an upper bound, at the same probability, for a component that cannot be told from the
    noise. Such a component has no phase.
  phases: Harmonic phases are those of sine terms, with time counted from the fundamental's rising zero crossing.
  raised: † The uncertainty is the laboratory's calibration and measurement capability, which exceeds the calculated one.
  outside_scope: "* This result is outside the laboratory's accredited scope."

  results: Results
  quantity: Quantity
  value: Value
  unit: Unit
  order: Order
  point: Point
  frequency: Frequency
  tolerance: Tolerance
  tolerance_of: "{result}: the tolerance is {tolerance}."
  verdict: Verdict
  readings: Readings
  phase_of_fundamental: Phase of the fundamental
  upper_bound: Upper bound
  harmonics_fitted: Harmonics fitted
  predicted_u: Classic design, predicted u
  u_fundamental: of the fundamental
  u_ratio: of the ratios

  budgets: Uncertainty budgets
  budgets_notice: >
    For a list of orders, the budget shown is that of the order with the largest uncertainty. The run's record
    holds every one, with every input. The bars are the shares of the variance.
  other_inputs: "{count} more, each under 0.05 %"
  input: Input
  distribution: Distribution
  sensitivity: Sensitivity
  contribution: Contribution
  share: Share
  budget_closing: u = {u}; ν = {dof}; k = {k} ({method}); U = {U}.

  provenance: Evaluated with harmocal {version} from the run {run}.
  end: End of the certificate
