rule_files: [../rules.yml]
evaluation_interval: 30s

tests:
  - name: BAAL warns at minute 10 and again at 20, through a restart, and ends with the count
    interval: 1m
    input_series:
      - {series: 'agcwatch_area_baal_exceeded_minutes{area="N"}', values: 0+1x12 stale _ 15+1x7 0}
    alert_rule_test:
      - {alertname: AreaBaalExceeded, eval_time: 9m, exp_alerts: []}
      - alertname: AreaBaalExceeded
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: "N", severity: warning}
            exp_annotations:
              summary: ACE in N has been beyond its limit for 10 minutes. Over 30 is a violation.
              runbook_url: /user/AreaBaalExceeded.md
      - {alertname: AreaBaalViolationNear, eval_time: 19m, exp_alerts: []}
      - alertname: AreaBaalViolationNear
        eval_time: 20m
        exp_alerts:
          - exp_labels: {area: "N", severity: critical}
            exp_annotations:
              summary: ACE in N has been beyond its limit for 20 minutes. Over 30 is a violation.
              runbook_url: /user/AreaBaalViolationNear.md
    promql_expr_test:
      - expr: sum(count_over_time(ALERTS{alertname="AreaBaalExceeded"}[1d]))
        eval_time: 25m
        exp_samples: [{labels: "{}", value: 26}]

  - name: low CPS1 is one alert while it sits at 100%
    interval: 1m
    input_series:
      - {series: 'agcwatch_area_cps1_trailing_percent{area="N"}', values: 100 99 101 99 109 110}
    alert_rule_test:
      - {alertname: AreaLowCps1, eval_time: 30s, exp_alerts: []}
      - alertname: AreaLowCps1
        eval_time: 1m
        exp_alerts:
          - exp_labels: {area: "N", severity: warning}
            exp_annotations:
              summary: CPS1 in N was 99% over the last 60 minutes.
              runbook_url: /user/AreaLowCps1.md
    promql_expr_test:
      - expr: sum(count_over_time(ALERTS{alertname="AreaLowCps1"}[1d]))
        eval_time: 6m
        exp_samples: [{labels: "{}", value: 8}]

  - name: an hour that closed without some members is told
    interval: 1m
    input_series:
      - {series: 'agcwatch_area_incomplete{area="N"}', values: 0 0 1 1 0x10}
    alert_rule_test:
      - {alertname: AreaHourIncomplete, eval_time: 1m, exp_alerts: []}
      - alertname: AreaHourIncomplete
        eval_time: 2m
        exp_alerts:
          - exp_labels: {area: "N", severity: warning}
            exp_annotations:
              summary: The last hour of N closed without some of its members.
              runbook_url: /user/AreaHourIncomplete.md
      - {alertname: AreaHourIncomplete, eval_time: 10m, exp_alerts: []}

  - name: an area service with a backlog is behind, and a quiet area feed does not make a scorer so
    interval: 1m
    input_series:
      - {series: 'agcwatch_window_end_timestamp_seconds{instance="area", window="area_minute"}', values: 0x5}
      - {series: 'agcwatch_consumer_lag_records{instance="area"}', values: 9x5}
      - {series: 'agcwatch_window_end_timestamp_seconds{instance="all", window="area_minute"}', values: 0x5}
      - {series: 'agcwatch_window_end_timestamp_seconds{instance="all", window="tick"}', values: 0+60x5}
      - {series: 'agcwatch_consumer_lag_records{instance="all"}', values: 9x5}
    promql_expr_test:
      - expr: instance:agcwatch_behind:seconds
        eval_time: 5m
        exp_samples: [{labels: 'instance:agcwatch_behind:seconds{instance="area"}', value: 300}]
