rule_files: [../rules.yml]
evaluation_interval: 30s

tests:
  - name: a service that stays down or unready is named, and one that restarts is not
    interval: 30s
    input_series:
      - {series: 'up{job="agcwatch", instance="dead"}', values: 1x9 0x10}
      - {series: 'up{job="agcwatch", instance="restarted"}', values: 1 0 0 1x17}
      - {series: 'up{job="other", instance="not ours"}', values: 0x20}
      - {series: 'agcwatch_ready{job="agcwatch", instance="restarted"}', values: 1 stale _ 0 1x5 0x10}
    alert_rule_test:
      - {alertname: AgcwatchDown, eval_time: 4m, exp_alerts: []}
      - {alertname: AgcwatchNotReady, eval_time: 4m, exp_alerts: []}
      - alertname: AgcwatchDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: agcwatch, instance: dead, severity: critical}
            exp_annotations:
              summary: agcwatch at dead does not answer.
              runbook_url: /user/AgcwatchDown.md
      - alertname: AgcwatchNotReady
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: agcwatch, instance: restarted, severity: critical}
            exp_annotations:
              summary: agcwatch at restarted cannot use Kafka or Redis.
              runbook_url: /user/AgcwatchNotReady.md

  - name: a monitor with no resources says so
    interval: 30s
    input_series:
      - {series: agcwatch_resources, values: 12x9 stale}
    alert_rule_test:
      - {alertname: AgcwatchScoringNothing, eval_time: 6m, exp_alerts: []}
      - alertname: AgcwatchScoringNothing
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No scorer reports any resource.
              runbook_url: /user/AgcwatchScoringNothing.md

  - name: a backlog is lag, and a feed that has stopped is not
    interval: 30s
    input_series:
      - {series: 'agcwatch_window_end_timestamp_seconds{instance="slow", window="tick"}', values: 0x20}
      - {series: 'agcwatch_consumer_lag_records{instance="slow", partition="0"}', values: 0+500x20}
      - {series: 'agcwatch_window_end_timestamp_seconds{instance="idle", window="tick"}', values: 0x20}
      - {series: 'agcwatch_consumer_lag_records{instance="idle", partition="1"}', values: 0x20}
      - {series: 'agcwatch_window_end_timestamp_seconds{instance="busy", window="tick"}', values: -18+30x20}
      - {series: 'agcwatch_window_end_timestamp_seconds{instance="busy", window="hour"}', values: -3600x20}
      - {series: 'agcwatch_consumer_lag_records{instance="busy", partition="2"}', values: 9000x20}
    alert_rule_test:
      - {alertname: AgcwatchLagging, eval_time: 4m, exp_alerts: []}
      - alertname: AgcwatchLagging
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: slow, severity: critical}
            exp_annotations:
              summary: agcwatch at slow is 5m 0s behind its feed.
              runbook_url: /user/AgcwatchLagging.md

  - name: dropping over 1% of samples names the reason
    interval: 30s
    input_series:
      - {series: 'agcwatch_samples_total{topic="agc.telemetry"}', values: 0+500x20}
      - {series: 'agcwatch_samples_total{topic="agc.setpoints"}', values: 0+500x20}
      - {series: 'agcwatch_samples_dropped_total{reason="late"}', values: 0+20x20}
      - {series: 'agcwatch_samples_dropped_total{reason="early"}', values: 0+9x20}
    alert_rule_test:
      - {alertname: AgcwatchDroppingSamples, eval_time: 2m, exp_alerts: []}
      - alertname: AgcwatchDroppingSamples
        eval_time: 10m
        exp_alerts:
          - exp_labels: {reason: late, severity: warning}
            exp_annotations:
              summary: "2% of samples are being dropped: late."
              runbook_url: /user/AgcwatchDroppingSamples.md

  - name: a gap is reported for 15 minutes, also one counted before the first scrape
    interval: 1m
    input_series:
      - {series: 'agcwatch_gaps_total{reason="running"}', values: 0x19 1x40}
      - {series: 'agcwatch_gaps_total{reason="starting"}', values: _x20 1x40}
    alert_rule_test:
      - {alertname: AgcwatchInputGap, eval_time: 19m, exp_alerts: []}
      - alertname: AgcwatchInputGap
        eval_time: 21m
        exp_alerts:
          - exp_labels: {reason: running, severity: warning}
            exp_annotations: {summary: "Some input was not scored: running.", runbook_url: /user/AgcwatchInputGap.md}
          - exp_labels: {reason: starting, severity: warning}
            exp_annotations: {summary: "Some input was not scored: starting.", runbook_url: /user/AgcwatchInputGap.md}
      - {alertname: AgcwatchInputGap, eval_time: 36m, exp_alerts: []}

  - name: a refused fleet file is one alert, however many services read it
    interval: 1m
    input_series:
      - {series: 'agcwatch_fleet_file_ok{instance="one"}', values: 1 1 0x5}
      - {series: 'agcwatch_fleet_file_ok{instance="two"}', values: 1 1 0x5}
    alert_rule_test:
      - {alertname: AgcwatchFleetFileRefused, eval_time: 2m, exp_alerts: []}
      - alertname: AgcwatchFleetFileRefused
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The fleet file has a mistake, so the previous one is still in use.
              runbook_url: /user/AgcwatchFleetFileRefused.md

  - name: the watchdog fires with no input at all
    alert_rule_test:
      - alertname: Watchdog
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: none}
            exp_annotations:
              summary: This alert always fires. If it stops arriving, alerting is broken.
              runbook_url: /user/Watchdog.md
