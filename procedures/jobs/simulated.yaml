format: 1
id: Demonstration
customer:
  name: Example Customer
  address: No address; this customer does not exist
  contact: customer@example.org
item:
  description: Simulated instrument
  manufacturer: The simulator
  serial: SIM0000001
operator: The simulated operator
conditions: {temperature: 23 °C, humidity: 45 %}
