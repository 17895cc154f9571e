"""The `ros` engine: thin rclpy nodes round the roles, and the processes that hold them."""
