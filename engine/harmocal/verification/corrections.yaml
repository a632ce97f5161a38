# Results that a released version got wrong. `verify` names the entry that explains a difference between a record and
# its replay; a difference that none explains is a failure. corrections.py describes the keys of an entry.
format: 1
corrections:
  - id: ties-at-limits
    summary: A value just outside a narrow limit could pass, and a small difference that was exactly on its limit could fail.
    before: 0.2.0
    method: ties
    results: ["*"]
    figures: [verdict]
    where: {on_a_limit: true}
  - id: coverage-of-the-default-method
    summary: >-
      The default method chose k at a threshold, from truncated degrees of freedom, and left out a curved model's
      second-order terms. With few readings, or near a slope of zero, U could be under half of what it should be.
    before: 0.2.0
    method: coverage
    at_least: 1
    results: ["*"]
    figures: [U, verdict]
    where: {methods: [linear]}
