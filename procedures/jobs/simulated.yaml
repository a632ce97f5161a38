format: 1
id: Demonstration
customer:
  name: Example Customer
  address: No address; this customer does not exist
  contact: customer@example.org
item:
  from_bench: true   # whichever instrument the procedure calibrates; the next two serve one that names none
  description: Simulated instrument
  serial: SIM0000001
operator: The simulated operator
conditions: {temperature: 23 °C, humidity: 45 %}
