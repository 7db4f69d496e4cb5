# Who is told, and when. The receivers are empty: add yours, as docs/alerting.md shows.
route:
  receiver: control-room
  group_by: [alertname, area]
  group_wait: 30s
  group_interval: 1m
  repeat_interval: 4h
  routes:
    - matchers: ['alertname = "Watchdog"']
      receiver: watchdog
      group_wait: 0s
      repeat_interval: 1m
    - matchers: ['alertname =~ "Agcwatch.+"']
      receiver: platform
      group_by: [alertname]
    - matchers: ['alertname = "AreaHourIncomplete"']
      receiver: platform
    # One link can serve several areas.
    - matchers: ['alertname = "ResourceDataStale"']
      group_by: [alertname]
    # A market's standing moves over days.
    - matchers: ['alertname = "ResourceNearDisqualification"']
      repeat_interval: 24h

receivers:
  - name: control-room
  - name: platform
  - name: watchdog

inhibit_rules:
  # A lost link is one notification, not one for each resource behind it.
  - source_matchers: ['alertname = "TelemetryLinkLost"']
    target_matchers: ['alertname = "ResourceDataStale"']
  # Without telemetry, nothing is known about a resource's performance.
  - source_matchers: ['alertname = "ResourceDataStale"']
    target_matchers: ['alertname =~ "ResourcePoorPerformance|ResourceReserveShortfall|ResourceLowScore"']
    equal: [resource]
  - source_matchers: ['alertname =~ "ResourcePoorPerformance|ResourceReserveShortfall"']
    target_matchers: ['alertname = "ResourceLowScore"']
    equal: [resource]
  - source_matchers: ['alertname = "AreaBaalViolationNear"']
    target_matchers: ['alertname = "AreaBaalExceeded"']
    equal: [area]
  - source_matchers: ['alertname =~ "AgcwatchDown|AgcwatchNotReady"']
    target_matchers: ['alertname = "AgcwatchScoringNothing"']
