kind: fuel
name: kaukas-fuel
description: >-
  A constructed region, not the real one: sources and competitors made up so that the Kaukas boiler pays the
  6.65 to 6.87 EUR/MWh that Tveit and others (2006) report between 1,000 and 1,300 GWh a year.

periods:  # months
  - {name: winter, weight: 3}
  - {name: spring, weight: 2}
  - {name: summer, weight: 5}
  - {name: autumn, weight: 2}

assortments:
  - {name: bark, moisture: [0.60, 0.56, 0.52, 0.57], dry_heating_value: 19.5}
  - {name: sawdust, moisture: 0.53, dry_heating_value: 19.0}
  - {name: plywood residues, moisture: 0.15, dry_heating_value: 19.1, haul_cost: 0.075}
  # Forest roads are closed in the spring thaw.
  - {name: logging residues, moisture: [0.50, 0.48, 0.40, 0.46], dry_heating_value: 19.7, can_wait: true, profile: [3, 0, 5, 2]}

sources:  # km from Kaukas, GWh a year, EUR/MWh
  - {name: Kaukas, assortment: bark, x: 0, y: 0, supply: 620, price: 6.445, only_to: Kaukas}
  - {name: sawmill A, assortment: bark, x: 6, y: 9, supply: 90, price: 6.2}
  - {name: sawmill A, assortment: sawdust, x: 6, y: 9, supply: 70, price: 6.3}
  - {name: sawmill B, assortment: bark, x: 30, y: 12, supply: 110, price: 5.6}
  - {name: sawmill B, assortment: sawdust, x: 30, y: 12, supply: 60, price: 5.9}
  - {name: sawmill C, assortment: bark, x: -52, y: -14, supply: 80, price: 5.5}
  - {name: plywood mill, assortment: plywood residues, x: -24, y: 33, supply: 60, price: 6.4}
  - {name: forest 1, assortment: logging residues, x: 11, y: 3, supply: 32, price: 5.902}
  - {name: forest 2, assortment: logging residues, x: 2, y: 10, supply: 29, price: 5.902}
  - {name: forest 3, assortment: logging residues, x: -7, y: 8, supply: 32, price: 5.902}
  - {name: forest 4, assortment: logging residues, x: -13, y: -1, supply: 30, price: 5.902}
  - {name: forest 5, assortment: logging residues, x: 23, y: 18, supply: 42, price: 5.902}
  - {name: forest 6, assortment: logging residues, x: 2, y: 26, supply: 42, price: 5.902}
  - {name: forest 7, assortment: logging residues, x: -13, y: 23, supply: 37, price: 5.902}
  - {name: forest 8, assortment: logging residues, x: -25, y: 8, supply: 39, price: 5.902}
  - {name: forest 9, assortment: logging residues, x: -27, y: -9, supply: 40, price: 5.902}
  - {name: forest 10, assortment: logging residues, x: -13, y: -19, supply: 42, price: 5.902}
  - {name: forest 11, assortment: logging residues, x: 36, y: 12, supply: 52, price: 5.902}
  - {name: forest 12, assortment: logging residues, x: 20, y: 34, supply: 52, price: 5.902}
  - {name: forest 13, assortment: logging residues, x: 6, y: 44, supply: 53, price: 5.902}
  - {name: forest 14, assortment: logging residues, x: -18, y: 41, supply: 52, price: 5.902}
  - {name: forest 15, assortment: logging residues, x: -41, y: 20, supply: 50, price: 5.902}
  - {name: forest 16, assortment: logging residues, x: -45, y: -7, supply: 48, price: 5.902}
  - {name: forest 17, assortment: logging residues, x: -30, y: -28, supply: 51, price: 5.902}
  - {name: forest 18, assortment: logging residues, x: 50, y: 30, supply: 60, price: 5.902}
  - {name: forest 19, assortment: logging residues, x: 14, y: 52, supply: 62, price: 5.902}
  - {name: forest 20, assortment: logging residues, x: -10, y: 56, supply: 59, price: 5.902}
  - {name: forest 21, assortment: logging residues, x: -37, y: 45, supply: 64, price: 5.902}
  - {name: forest 22, assortment: logging residues, x: -59, y: 12, supply: 59, price: 5.902}
  - {name: forest 23, assortment: logging residues, x: -47, y: -23, supply: 65, price: 5.902}
  - {name: forest 24, assortment: logging residues, x: -32, y: -47, supply: 65, price: 5.902}
  - {name: forest 25, assortment: logging residues, x: 68, y: 31, supply: 70, price: 5.902}
  - {name: forest 26, assortment: logging residues, x: 38, y: 56, supply: 71, price: 5.902}
  - {name: forest 27, assortment: logging residues, x: -3, y: 76, supply: 71, price: 5.902}
  - {name: forest 28, assortment: logging residues, x: -48, y: 54, supply: 76, price: 5.902}
  - {name: forest 29, assortment: logging residues, x: -74, y: -1, supply: 71, price: 5.902}
  - {name: forest 30, assortment: logging residues, x: -63, y: -40, supply: 70, price: 5.902}

terminals:
  - {name: Terminal, x: -7, y: 3, capacity: 120, handling_cost: 0.3, storage_cost: 0.03, loss: 1 %}

plants:  # GWh a year
  - {name: Kaukas, x: 0, y: 0, demand: 1150, curve_to: 1800, fossil_price: 14, max_moisture: 0.58}
  - {name: Town plant, x: -62, y: -20, demand: 260, profile: [42, 20, 18, 20], fossil_price: 12, min_fossil_share: 0.1}
  - {name: Board mill, x: 36, y: 22, demand: 330, fossil_price: 14, max_moisture: 0.52}

mix_limits:
  - {plant: Kaukas, assortment: logging residues, max_share: 0.5}
  - {plant: Town plant, assortment: bark, max_share: 0.2}

transport: {loading_cost: 0.8, haul_cost: 0.06, winding_factor: 1.3}  # EUR per wet tonne, and per tonne and km

assumptions:
  - item: The price of Kaukas's fuel
    origin: printed
    note: >-
      6.65 EUR/MWh at 1,000 GWh a year and 6.87 at 1,300. Tveit, Aaltola, Laukkanen, Laihanen and Fogelholm (2006),
      section 7. The paper prints nothing else of its fuel model. They are read as average prices.
  - item: Price of the mill's own bark, and of logging residues
    origin: calibrated
    note: 6.445 and 5.902 EUR/MWh, fitted to those two prices.
  - item: All places, amounts, moistures, competitors, limits and other costs
    origin: assumed
    note: Constructed. They describe no real supplier or plant.
