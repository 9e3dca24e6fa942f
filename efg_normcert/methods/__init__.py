"""The ways toward an equilibrium, each behind the `Method` interface."""
