rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 9980001000
  files:
  - duration:
      nanoseconds: 9980001000
    message_count: 1000
    path: ffbag.db3
    starting_time:
      nanoseconds_since_epoch: 1000000000000000000
  message_count: 1000
  relative_file_paths:
  - ffbag.db3
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1000000000000000000
  storage_identifier: sqlite3
  topics_with_message_count:
  - message_count: 500
    topic_metadata:
      name: /mavros/local_position/odom
      offered_qos_profiles: []
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 500
    topic_metadata:
      name: /mavros/setpoint_raw/local
      offered_qos_profiles: []
      serialization_format: cdr
      type: mavros_msgs/msg/PositionTarget
      type_description_hash: 
        RIHS01_594c39cea4484f1cb007adf04b29a78bae77f29358c974ea5e849542ed168303
  version: 9
