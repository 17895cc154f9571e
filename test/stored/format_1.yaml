format: 1
name: district
seed: 1
policy: online
area:
  size_m: null
  file: null
  polygons_m: null
  origin_deg: null
  cell_m: 10.0
  buildings: null
towers:
  density_per_km2: 100.0
  file: null
  sites_m: null
  height_m: 30.0
  power_dbm: 43.0
failures:
  share: 0.0
  discs:
  - centre_m: [620.0, 600.0]
    radius_m: 300.0
  polygons_m: []
radio:
  profile: paper
  metric: sinr
  threshold_db: 11.3
  noise_dbm: -11.6
  interference: 0.0
  tower_exponent: 2.2
  nakagami_m: 3.0
  map_height_m: 25.0
  user_height_m: 1.5
  abs_power_dbm: 37.0
  abs_gain_db: 7.9
  abs_exponent: 2.0
  tower_gain_db: 0.0
  frequency_ghz: 2.0
  abs_beamwidth_deg: 80.0
  resource_blocks: 100
  shadowing_db: 0.0
  shadowing_distance_m: 50.0
  map_file: null
  map_grid: null
  swarm: comp
checkpoints:
  density_per_km2: 50.0
  spacing_m: 100.0
  process: sequential
patrol:
  count: 1
  route: null
  gap_share: 0.5
  height_m: 25.0
  samples: 16
map:
  target: null
  least_gain: null
  move_gain: 0.1
  period_s: 8.0
  sample_spacing_m: 15.0
  cell_m: 20.0
demand:
  file: null
  points_m: null
fleet:
  size: 80
  base_m: null
  pads: grid
  pad_spacing_m: 20.0
formation:
  height_m: 150.0
  apex_height_m: 300.0
  adjacency:
  - [0.0, 1.0, 0.0, 1.0]
  - [0.0, 0.0, 1.0, 0.0]
  - [1.0, 1.0, 0.0, 0.0]
  - [1.0, 1.0, 1.0, 0.0]
  gain: 0.01
  stations: []
vehicle:
  profile: paper
  speed_mps: 20.0
  accel_mps2: 5.0
  climb_mps: 20.0
  descent_mps: 20.0
  lag_s: 0.0
  mass_kg: 1.0
  linear_drag_kg_s: 0.01
  quadratic_drag_kg_m: 0.02
  position_noise_m: 0.0
flight:
  law: safe
  rate_hz: 10.0
  separation_m: 10.0
  avoidance_radius_m: 30.0
  margin_m: 0.2
  damping_per_s: 0.5
  goal_gain_per_s2: 1.8
  goal_clip_m: 10.0
airspace:
  ceiling_m: 300.0
  no_fly:
  - polygon_m:
    - [180.0, 180.0]
    - [380.0, 180.0]
    - [380.0, 240.0]
    - [240.0, 240.0]
    - [240.0, 380.0]
    - [180.0, 380.0]
    height_m: 300.0
link:
  range_m: 300.0
  loss: 0.0
  delay_s: 0.0
wind:
  mean_mps: [0.0, 0.0, 0.0]
  gust_mps: 0.0
  gust_time_s: 4.0
  impulses: []
sim:
  pace: 0.0
  time_limit_s: null
  hold_until_s: 0.0
  track_period_s: null
  timeout_s: 60.0
