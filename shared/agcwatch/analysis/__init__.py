"""Money, plans and studies from results and prices. The monitor never imports these."""
