# One piece of work: for whom, on what, and under which conditions.
format: 1
id: The job's number
customer:
  name: Customer's name
  address: |
    Street and number
    Town
  contact: customer@example.org
item:
  description: What the item is
  manufacturer: Its maker
  model: Its model
  serial: Its serial number
  condition: Good
  # received: 2026-04-03
operator: The operator's name
conditions:
  temperature: [22.8 °C, 23.2 °C]   # one value, or the lowest and the highest
  humidity: 45 %
# parameters:                       # replace the procedure's defaults; --set replaces these
#   frequency: 50 Hz
