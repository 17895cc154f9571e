<?xml version="1.0" encoding="UTF-8"?>
<!-- {{ mark }} -->
{# A 2 kg quadrotor in an X. Each rotor lifts `lift` newtons per (rad/s)², so it hovers at 639 rad/s. #}
{% set mass, lift, twist, arm = 2.0, 1.2e-5, 0.02, 0.18 %}
{% set rotors = [(1, -1, 1), (-1, 1, 1), (1, 1, -1), (-1, -1, -1)] %}
{% macro colour(rgb) %}<material><ambient>{{ rgb }} 1</ambient><diffuse>{{ rgb }} 1</diffuse></material>{% endmacro %}
{% macro box(size) %}<geometry><box><size>{{ size }}</size></box></geometry>{% endmacro %}
{% macro drum(radius, length) %}<geometry><cylinder><radius>{{ radius }}</radius><length>{{ length }}</length></cylinder></geometry>{% endmacro %}
{% macro inertial(kg, across, upright) %}<inertial><mass>{{ kg }}</mass><inertia><ixx>{{ across }}</ixx><iyy>{{ across }}</iyy><izz>{{ upright }}</izz></inertia></inertial>{% endmacro %}
<sdf version="1.9">
  <world name="uav_coverage">
    <physics name="steps" type="ignored">
      <max_step_size>0.004</max_step_size>
      <real_time_factor>{{ scenario.sim.pace or 1 }}</real_time_factor>
    </physics>
    <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
    <plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>
    <plugin filename="gz-sim-user-commands-system" name="gz::sim::systems::UserCommands"/>
    <wind><linear_velocity>{{ scenario.wind.mean_mps|join(" ") }}</linear_velocity></wind>
    <light name="sun" type="directional">
      <diffuse>0.9 0.9 0.9 1</diffuse>
      <direction>0.3 0.4 -0.85</direction>
    </light>
    <model name="ground">
      <static>true</static>
      <link name="ground">
        <pose>{{ middle|join(" ") }} -0.5 0 0 0</pose>
        <collision name="soil">{{ box(extent|join(" ") ~ " 1") }}</collision>
        <visual name="grass">{{ box(extent|join(" ") ~ " 1") }}{{ colour("0.45 0.55 0.4") }}</visual>
      </link>
      {# The flight law does not know the towers, so they are only drawn. #}
      <link name="marks">
        {% for place, works in towers %}
        <visual name="tower_{{ loop.index }}">
          <pose>{{ place|join(" ") }} {{ scenario.towers.height_m / 2 }} 0 0 0</pose>
          {{ drum(0.8, scenario.towers.height_m) }}{{ colour("0.1 0.4 0.8" if works else "0.8 0.15 0.1") }}
        </visual>
        {% endfor %}
        {% for name, pad in pads.items() %}
        <visual name="pad_{{ name }}">
          <pose>{{ pad|join(" ") }} 0 0 0</pose>
          {{ drum(2, 0.04) }}{{ colour("0.85 0.85 0.85") }}
        </visual>
        {% endfor %}
      </link>
    </model>
    {% for name, pad in pads.items() %}
    <model name="{{ name }}">
      <pose>{{ pad|join(" ") }} 0 0 0</pose>
      <link name="base_link">
        <pose>0 0 0.06 0 0 0</pose>
        {{ inertial(mass - 0.02, 0.03, 0.05) }}
        <collision name="body">{{ box("0.3 0.3 0.12") }}</collision>
        <visual name="hull">{{ box("0.3 0.3 0.12") }}{{ colour("0.95 0.55 0.1" if name.startswith("abs") else "0.15 0.15 0.15") }}</visual>
      </link>
      {% for forward, left, turn in rotors %}
      <link name="rotor_{{ loop.index0 }}">
        <pose>{{ forward * arm }} {{ left * arm }} 0.13 0 0 0</pose>
        {{ inertial(0.005, 0.00002, 0.00004) }}
        <visual name="blades">{{ box("0.28 0.025 0.005") }}{{ colour("0.1 0.1 0.1") }}</visual>
      </link>
      <joint name="axle_{{ loop.index0 }}" type="revolute">
        <parent>base_link</parent>
        <child>rotor_{{ loop.index0 }}</child>
        <axis><xyz>0 0 1</xyz></axis>
      </joint>
      <plugin filename="gz-sim-multicopter-motor-model-system" name="gz::sim::systems::MulticopterMotorModel">
        <robotNamespace>{{ name }}</robotNamespace>
        <commandSubTopic>motor_speed</commandSubTopic>
        <jointName>axle_{{ loop.index0 }}</jointName>
        <linkName>rotor_{{ loop.index0 }}</linkName>
        <actuator_number>{{ loop.index0 }}</actuator_number>
        <turningDirection>{{ "ccw" if turn > 0 else "cw" }}</turningDirection>
        <motorType>velocity</motorType>
        <motorConstant>{{ lift }}</motorConstant>
        <momentConstant>{{ twist }}</momentConstant>
        <maxRotVelocity>1000</maxRotVelocity>
        <timeConstantUp>0.015</timeConstantUp>
        <timeConstantDown>0.02</timeConstantDown>
        <rotorDragCoefficient>0.0001</rotorDragCoefficient>
        <rollingMomentCoefficient>0</rollingMomentCoefficient>
        <rotorVelocitySlowdownSim>10</rotorVelocitySlowdownSim>
      </plugin>
      {% endfor %}
      <plugin filename="gz-sim-multicopter-control-system" name="gz::sim::systems::MulticopterVelocityControl">
        <robotNamespace>{{ name }}</robotNamespace>
        <commandSubTopic>cmd_vel</commandSubTopic>
        <enableSubTopic>enable</enableSubTopic>
        <comLinkName>base_link</comLinkName>
        <velocityGain>{{ mass / response_s }} {{ mass / response_s }} {{ mass / response_s }}</velocityGain>
        <attitudeGain>5 5 0.3</attitudeGain>
        <angularRateGain>0.7 0.7 0.25</angularRateGain>
        {# It limits each axis alone. There is room for drag on top of the vehicle's own limit. #}
        {% set most = scenario.vehicle.accel_mps2 + 2.5 %}
        <maximumLinearAcceleration>{{ most }} {{ most }} {{ [most, 6]|min }}</maximumLinearAcceleration>
        <rotorConfiguration>
          {% for forward, left, turn in rotors %}
          <rotor>
            <jointName>axle_{{ loop.index0 }}</jointName>
            <forceConstant>{{ lift }}</forceConstant>
            <momentConstant>{{ twist }}</momentConstant>
            <direction>{{ turn }}</direction>
          </rotor>
          {% endfor %}
        </rotorConfiguration>
      </plugin>
      <plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
        <dimensions>3</dimensions>
        <odom_frame>map</odom_frame>
        <robot_base_frame>{{ name }}/base_link</robot_base_frame>
        <odom_topic>/{{ name }}/odom</odom_topic>
        <odom_publish_frequency>50</odom_publish_frequency>
      </plugin>
    </model>
    {% endfor %}
  </world>
</sdf>
