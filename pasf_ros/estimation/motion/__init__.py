"""The per-joint Kalman filter and its noise levels."""
