# Asphalt terminal: a small controller on Modbus, as device 1.
# Addresses count from 0, so a manual's 40001 is 0. It sends whole numbers, which `scale` turns into readings,
# and 0x8000 for a broken sensor.
x-asphalt-terminal:
  - &register {source: gateway, device: 1, type: int16, invalid: [0x8000]}
  - &temperature {<<: *register, unit: degC, scale: 0.1, accuracy: 0.5 K}
  - &level {<<: *register, unit: m, scale: 0.001, accuracy: 30 mm}
  - &flow {<<: *register, scale: 0.01, accuracy: 2 %}

tags:
  TT-301: {<<: *temperature, address: 0, title: Oil to the tanks}
  TT-302: {<<: *temperature, address: 1, title: Oil to the heater}
  FT-301: {<<: *flow, address: 2, unit: m3/h, title: Oil through the heater}
  TT-303: {<<: *temperature, address: 3, title: Oil from the heater}
  # A running total in whole litres. It needs two registers.
  FQ-302: {source: gateway, device: 1, address: 11, type: uint32, unit: l, meter: true, accuracy: 1 %, title: Diesel burnt}

  TT-311: {<<: *temperature, address: 4, title: Day tank asphalt}
  LT-311: {<<: *level, address: 5, title: Day tank level}
  FT-311: {<<: *flow, address: 6, unit: t/h, title: Transfer to the day tank}
  FT-312: {<<: *flow, address: 7, unit: m3/h, title: Oil to the day tank's coil}
  TT-312: {<<: *temperature, address: 8, title: Oil from the day tank's coil}

  TT-321: {<<: *temperature, address: 9, title: Storage tank asphalt}
  LT-321: {<<: *level, address: 10, title: Storage tank level}
