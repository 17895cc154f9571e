<?xml version="1.0" encoding="UTF-8"?>
<!-- {{ mark }} -->
{# A 2 kg quadrotor in an X. Each rotor lifts `lift` newtons per (rad/s)², so it hovers at 639 rad/s. #}
{% set mass, lift, twist, arm = 2.0, 1.2e-5, 0.02, 0.18 %}
{% set rotors = [(1, -1, 1), (-1, 1, 1), (1, 1, -1), (-1, -1, -1)] %}
{% set grass, white, steel, black = "0.45 0.6 0.38", "0.95 0.95 0.95", "0.5 0.52 0.55", "0.1 0.1 0.1" %}
{% set blue, red, yellow, orange = "0.1 0.4 0.9", "0.85 0.1 0.1", "1 0.9 0.1", "1 0.4 0" %}
{% macro colour(rgb) %}<material><ambient>{{ rgb }} 1</ambient><diffuse>{{ rgb }} 1</diffuse></material>{% endmacro %}
{% macro glass(rgb, transparency) %}{{ colour(rgb) }}<transparency>{{ transparency }}</transparency>{% endmacro %}
{% macro box(size) %}<geometry><box><size>{{ size }}</size></box></geometry>{% endmacro %}
{% macro ball(radius) %}<geometry><sphere><radius>{{ radius }}</radius></sphere></geometry>{% endmacro %}
{% macro drum(radius, length) %}<geometry><cylinder><radius>{{ radius }}</radius><length>{{ length }}</length></cylinder></geometry>{% endmacro %}
{% macro inertial(kg, across, upright) %}<inertial><mass>{{ kg }}</mass><inertia><ixx>{{ across }}</ixx><iyy>{{ across }}</iyy><izz>{{ upright }}</izz></inertia></inertial>{% endmacro %}
{% macro wall_shape(wall, thickness) %}<pose>{{ wall.centre_m|join(" ") }} 0 0 {{ wall.yaw_rad }}</pose>{{ box(wall.length_m ~ " " ~ thickness ~ " " ~ wall.height_m) }}{% endmacro %}
{# Where a part of the window floats over the 3D view, in pixels. #}
{% macro floating(width, height) %}<property key="state" type="string">floating</property><property key="showTitleBar" type="bool">false</property><property key="resizable" type="bool">false</property><property key="width" type="double">{{ width }}</property><property key="height" type="double">{{ height }}</property><property key="z" type="double">1</property>{% endmacro %}
{% macro bottom(side) %}<anchors target="3D View"><line own="{{ side }}" target="{{ side }}"/><line own="bottom" target="bottom"/></anchors>{% endmacro %}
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
    <scene>
      <ambient>0.9 0.9 0.9 1</ambient>
      <background>0.65 0.8 0.95 1</background>
      <grid>false</grid>
    </scene>
    <light name="sun" type="directional">
      <cast_shadows>true</cast_shadows>
      <diffuse>1 1 1 1</diffuse>
      <specular>0 0 0 1</specular>
      <direction>0.3 0.4 -0.85</direction>
    </light>
    {# The camera can only be placed in a list of the window's parts, which replaces Gazebo's own. #}
    <gui>
      <plugin filename="MinimalScene" name="3D View">
        <gz-gui>
          <title>3D View</title>
          <property key="state" type="string">docked</property>
          <property key="showTitleBar" type="bool">false</property>
        </gz-gui>
        <engine>ogre2</engine>
        <scene>scene</scene>
        <camera_pose>{{ camera|join(" ") }}</camera_pose>
        <horizontal_fov>{{ field_of_view_deg }}</horizontal_fov>
        <camera_clip><near>0.25</near><far>{{ horizon_m }}</far></camera_clip>
      </plugin>
      {% for part in ["GzSceneManager", "InteractiveViewControl", "CameraTracking", "SelectEntities", "EntityContextMenuPlugin"] %}
      <plugin filename="{{ part }}" name="{{ part }}"><gz-gui>{{ floating(5, 5) }}</gz-gui></plugin>
      {% endfor %}
      <plugin filename="WorldControl" name="World control">
        <gz-gui>{{ floating(72, 72) }}{{ bottom("left") }}</gz-gui>
        <play_pause>true</play_pause>
        <use_event>true</use_event>
      </plugin>
      <plugin filename="WorldStats" name="World stats">
        <gz-gui>{{ floating(290, 110) }}{{ bottom("right") }}</gz-gui>
        <sim_time>true</sim_time>
        <real_time_factor>true</real_time_factor>
      </plugin>
      <plugin filename="EntityTree" name="Entity tree">
        <gz-gui><property key="state" type="string">docked</property><property key="showTitleBar" type="bool">false</property></gz-gui>
      </plugin>
    </gui>
    <model name="ground">
      <static>true</static>
      <link name="ground">
        <pose>{{ middle|join(" ") }} -0.5 0 0 0</pose>
        <collision name="soil">{{ box(extent|join(" ") ~ " 1") }}</collision>
        <visual name="grass">
          {{ box(horizon_m ~ " " ~ horizon_m ~ " 1") }}{{ colour(grass) }}
          <cast_shadows>false</cast_shadows>
        </visual>
      </link>
      {# All this is only drawn, and nothing collides with it. The flight law does not know the towers. #}
      <link name="marks">
        {% for wall in area_edges %}
        <visual name="area_{{ loop.index }}">{{ wall_shape(wall, 1.5) }}{{ colour(white) }}</visual>
        {% endfor %}
        {% for wall in zone_walls %}
        <visual name="no_fly_{{ loop.index }}">{{ wall_shape(wall, 0.2) }}{{ glass(red, 0.5) }}<cast_shadows>false</cast_shadows></visual>
        {% endfor %}
        {# A tower may stand on a pad, so its mast is transparent. #}
        {% for place, works in towers %}
        <visual name="tower_{{ loop.index }}">
          <pose>{{ place|join(" ") }} {{ scenario.towers.height_m / 2 }} 0 0 0</pose>
          {{ drum(0.6, scenario.towers.height_m) }}{{ glass(white, 0.3) }}
        </visual>
        <visual name="antenna_{{ loop.index }}">
          <pose>{{ place|join(" ") }} {{ scenario.towers.height_m }} 0 0 0</pose>
          {{ drum(1.5, 4) }}{{ colour(blue if works else red) }}
        </visual>
        {% endfor %}
        {% for name, pad in pads.items() %}
        <visual name="pad_{{ name }}">
          <pose>{{ pad|join(" ") }} 0 0 0</pose>
          {{ drum(2, 0.04) }}{{ colour(steel) }}
        </visual>
        {% endfor %}
      </link>
    </model>
    {% for name, pad in pads.items() %}
    {% set paint = orange if name.startswith("abs") else yellow %}
    <model name="{{ name }}">
      <pose>{{ pad|join(" ") }} 0 0 0</pose>
      <link name="base_link">
        <pose>0 0 0.06 0 0 0</pose>
        {{ inertial(mass - 0.02, 0.03, 0.05) }}
        <collision name="body">{{ box("0.3 0.3 0.12") }}</collision>
        <visual name="hull">{{ box("0.2 0.14 0.12") }}{{ colour(paint) }}</visual>
        {% for yaw_rad in (0.7854, -0.7854) %}
        <visual name="arms_{{ loop.index }}">
          <pose>0 0 0.05 0 0 {{ yaw_rad }}</pose>
          {{ box("0.54 0.03 0.025") }}{{ colour(black) }}
        </visual>
        {% endfor %}
        {# It shows the vehicle from afar. Two of these touch when their vehicles are too close. #}
        <visual name="separation">{{ ball(separation_m / 2) }}{{ glass(paint, 0.55) }}</visual>
      </link>
      {% for forward, left, turn in rotors %}
      <link name="rotor_{{ loop.index0 }}">
        <pose>{{ forward * arm }} {{ left * arm }} 0.13 0 0 0</pose>
        {{ inertial(0.005, 0.00002, 0.00004) }}
        <visual name="blades">{{ box("0.28 0.025 0.005") }}{{ colour(white) }}</visual>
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
        <odom_publish_frequency>{{ odometry_hz }}</odom_publish_frequency>
      </plugin>
    </model>
    {% endfor %}
  </world>
</sdf>
