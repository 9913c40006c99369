# Asphalt terminal: a diesel-fired heater keeps two tanks hot through thermal-oil coils.
assets:
  # No flue analyser, but fuel and oil are both metered: that gives the direct efficiency.
  # Its burner cycles, so the live figure is over the last few hours, and the page says how many.
  terminal-heater:
    kind: boiler
    title: Terminal oil heater
    area: Asphalt terminal
    fuel: diesel
    rated_output: 1000000 kcal/h
    streams:
      - inlet: {fluid: mobiltherm-605, temperature: TT-302}
        outlet: {temperature: TT-303}
        flow: FT-301
    inputs: {running: 1, fuel_flow: FQ-302}

  # With its coil measured, a tank's heat input is known, and coke on the coil shows as a falling UA.
  # Asphalt brings its own overheating alert, at 169 °C.
  day-tank:
    <<: &tank
      kind: tank
      area: Asphalt terminal
      fluid: asphalt
      wall_thickness: 8 mm
      insulation: [{thickness: 50 mm, conductivity: 0.037 W/(m*K)}]
      outer_coefficient: 25 W/(m^2*K)
      outdoor: true
    title: Day tank
    diameter: 12 m
    height: 9.5 m
    min_temperature: 135 degC
    cleaning_cost: 9000 USD
    coil:
      inlet: {fluid: mobiltherm-605, temperature: TT-301}
      outlet: {temperature: TT-312}
      flow: FT-312
    inputs:
      fluid_temperature: TT-311
      ambient_temperature: air
      level: LT-311
      inflow: FT-311
      inflow_temperature: TT-321

  # Without a measured coil, it is taken to draw the heat that holds its temperature.
  storage-tank:
    <<: *tank
    title: Storage tank
    diameter: 20.5 m
    height: 9.6 m
    inputs: {fluid_temperature: TT-321, ambient_temperature: air, level: LT-321}

  terminal-loop:
    kind: circuit
    title: Terminal oil loop
    area: Asphalt terminal
    members: [terminal-heater, day-tank, storage-tank]
    priorities: {day-tank: 1, storage-tank: 2}
    inputs: {temperature: TT-301}
