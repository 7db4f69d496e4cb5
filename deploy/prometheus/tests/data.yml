rule_files: [../rules.yml]
evaluation_interval: 30s

tests:
  - name: a resource is stale when its samples stop, or come too late to count
    interval: 30s
    input_series:
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="QUIET", area="N"}', values: 0x20}
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="WELL", area="N"}', values: 0+30x20}
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="LATE", area="N"}', values: -40+30x20}
      - {series: 'agcwatch_poor_performance{resource="LATE", area="N", cause="late_data"}', values: _x6 1x14}
      - {series: agcwatch_stale_resources, values: 9x20}
    alert_rule_test:
      - {alertname: ResourceDataStale, eval_time: 3m, exp_alerts: []}
      - alertname: ResourceDataStale
        eval_time: 4m
        exp_alerts:
          - exp_labels: {resource: QUIET, area: "N", severity: warning}
            exp_annotations:
              summary: QUIET has had no usable telemetry for over 2 minutes.
              contact: ""
              runbook_url: /user/ResourceDataStale.md
          - exp_labels: {resource: LATE, area: "N", severity: warning}
            exp_annotations:
              summary: LATE has had no usable telemetry for over 2 minutes.
              contact: ""
              runbook_url: /user/ResourceDataStale.md
      - {alertname: ResourcePoorPerformance, eval_time: 4m, exp_alerts: []}
      - {alertname: TelemetryLinkLost, eval_time: 10m, exp_alerts: []}

  - name: a lost link starts before its resources' alerts, ends after them, and resolves no episode
    interval: 30s
    input_series:
      - {series: 'agcwatch_stale_resources{instance="one"}', values: 0x4 300x14 0x40}
      - {series: 'agcwatch_stale_resources{instance="two"}', values: 0x4 200x14 0x40}
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="A"}', values: 0x19 600+30x40}
      - {series: 'agcwatch_poor_performance{resource="A", cause="weak"}', values: 1x5 stale _x17 1x36}
      - {series: 'agcwatch_poor_performance{resource="A", cause="no_data"}', values: _x6 1x17 stale}
    alert_rule_test:
      - alertname: TelemetryLinkLost
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: 500 resources have had no usable telemetry for over 2 minutes.
              runbook_url: /user/TelemetryLinkLost.md
      - {alertname: TelemetryLinkLost, eval_time: 21m, exp_alerts: []}
    promql_expr_test:
      - expr: |
          count_over_time((
            ALERTS{alertname="ResourceDataStale", alertstate="firing"}
            unless on () ALERTS{alertname="TelemetryLinkLost", alertstate="firing"}
          )[30m:30s])
        eval_time: 30m
        exp_samples: []
      # Stale from 3:30 until 5 minutes after its episode ends at 12:00; poor throughout.
      - expr: sum by (alertname) (count_over_time(ALERTS{resource="A", alertstate="firing"}[1d]))
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ResourceDataStale"}', value: 27}
          - {labels: '{alertname="ResourcePoorPerformance"}', value: 61}

  - name: a silent topic is named, unless telemetry is silent too
    interval: 30s
    input_series:
      - {series: 'agcwatch_last_sample_timestamp_seconds{topic="agc.telemetry", feed="telemetry"}', values: 0+30x20 600x40}
      - {series: 'agcwatch_last_sample_timestamp_seconds{topic="agc.areas", feed="areas"}', values: 0+30x20 600x40}
      - {series: 'agcwatch_last_sample_timestamp_seconds{topic="agc.setpoints", feed="setpoints"}', values: 0x60}
    alert_rule_test:
      - {alertname: FeedSilent, eval_time: 6m, exp_alerts: []}
      - alertname: FeedSilent
        eval_time: 20m
        exp_alerts:
          - exp_labels: {topic: agc.setpoints, severity: critical}
            exp_annotations:
              summary: Nothing has come on agc.setpoints for over 5 minutes.
              runbook_url: /user/FeedSilent.md
