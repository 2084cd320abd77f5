"""What a plan is likely to earn when demand is not as forecast, and the quantities that earn most on average."""
