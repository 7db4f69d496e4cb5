# promtool test rules deploy/prometheus/tests/*.yml
# Samples are 30 s apart and time starts at 0, so "0+30x60" is a timestamp that keeps up for 30 minutes.
rule_files: [../rules.yml]
evaluation_interval: 30s

tests:
  - name: poor performance names the cause and the contact, and ends with its episode
    interval: 30s
    external_url: http://prometheus
    input_series:
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="A \"1\"", area="N", group="G"}', values: 0+30x30}
      - {series: 'agcwatch_resource_info{resource="A \"1\"", contact="desk 4"}', values: 1x30}
      - {series: 'agcwatch_poor_performance{resource="A \"1\"", area="N", group="G", cause="weak"}', values: _x4 1x15 stale}
    alert_rule_test:
      - {alertname: ResourcePoorPerformance, eval_time: 90s, exp_alerts: []}
      - alertname: ResourcePoorPerformance
        eval_time: 2m
        exp_alerts:
          - exp_labels: {resource: A "1", area: "N", group: G, cause: weak, severity: warning}
            exp_annotations:
              summary: 'A "1" is not following its setpoint: weak.'
              contact: desk 4
              runbook_url: http://prometheus/user/ResourcePoorPerformance.md
      - {alertname: ResourceReserveShortfall, eval_time: 2m, exp_alerts: []}
      - {alertname: ResourcePoorPerformance, eval_time: 10m, exp_alerts: []}

  - name: a cause that wavers is one alert, and one that is revised for good replaces it
    interval: 1m
    input_series:
      - {series: 'agcwatch_poor_performance{resource="A", cause="weak"}', values: 1 stale 1 stale 1 stale}
      - {series: 'agcwatch_poor_performance{resource="A", cause="lagging"}', values: _ 1 stale 1 stale 1x10}
    promql_expr_test:
      - expr: count by (cause) (count_over_time(ALERTS{resource="A"}[6m]))
        eval_time: 6m
        exp_samples: [{labels: '{cause="weak"}', value: 1}]
      - expr: count by (cause) (ALERTS{resource="A"})
        eval_time: 8m
        exp_samples: [{labels: '{cause="lagging"}', value: 1}]

  - name: a reserve shortfall takes over at once
    interval: 30s
    input_series:
      - {series: 'agcwatch_poor_performance{resource="A", cause="weak"}', values: 1x3 stale}
      - {series: 'agcwatch_poor_performance{resource="A", cause="reserve_shortfall"}', values: _x4 1x4}
    alert_rule_test:
      - {alertname: ResourcePoorPerformance, eval_time: 2m, exp_alerts: []}
      - alertname: ResourceReserveShortfall
        eval_time: 2m
        exp_alerts:
          - exp_labels: {resource: A, cause: reserve_shortfall, severity: critical}
            exp_annotations:
              summary: A is not delivering the reserve that was called.
              contact: ""
              runbook_url: /user/ResourceReserveShortfall.md

  - name: a resource that moves between scorers, with a pause and then an overlap, keeps one alert
    interval: 30s
    input_series:
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="A", instance="one"}', values: 0+30x9 stale _x9 600+30x20}
      - {series: 'agcwatch_poor_performance{resource="A", cause="weak", instance="one"}', values: 1x9 stale _x9 1x20}
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="A", instance="two"}', values: _x14 420+30x8 stale}
      - {series: 'agcwatch_poor_performance{resource="A", cause="weak", instance="two"}', values: _x14 1x8 stale}
    promql_expr_test:
      - expr: &evaluations_firing sum by (alertname) (count_over_time(ALERTS{resource="A", alertstate="firing"}[1d]))
        eval_time: 20m
        exp_samples: [{labels: '{alertname="ResourcePoorPerformance"}', value: 41}]

  - name: an alert outlasts a scorer that is down for half an hour
    interval: 30s
    input_series:
      - {series: 'up{job="agcwatch", instance="one"}', values: 1x9 0x59 1x10}
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="A"}', values: 0+30x9 stale _x59 2100+30x10}
      - {series: 'agcwatch_poor_performance{resource="A", cause="weak"}', values: 1x9 stale _x59 1x10}
    promql_expr_test:
      - expr: *evaluations_firing
        eval_time: 40m
        exp_samples: [{labels: '{alertname="ResourcePoorPerformance"}', value: 81}]

  - name: an alert ends when its resource has left the fleet
    interval: 30s
    input_series:
      - {series: 'up{job="agcwatch", instance="one"}', values: 1x30}
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="A"}', values: 0+30x9 stale}
      - {series: 'agcwatch_poor_performance{resource="A", cause="weak"}', values: 1x9 stale}
    alert_rule_test:
      - {alertname: ResourcePoorPerformance, eval_time: 10m, exp_alerts: []}

  - name: a scorer that works through a backlog raises nothing about the past
    interval: 30s
    input_series:
      - {series: 'agcwatch_window_end_timestamp_seconds{window="tick"}', values: -9000+300x20}
      - {series: 'agcwatch_consumer_lag_records{partition="0"}', values: 9000-300x20}
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="A"}', values: -9000+300x20}
      - {series: 'agcwatch_poor_performance{resource="A", cause="weak"}', values: 1x5 stale}
      - {series: 'agcwatch_trailing_score{resource="A"}', values: 0.1x20}
      - {series: agcwatch_stale_resources, values: 500x20}
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertname=~"Resource.+|TelemetryLinkLost"}[1d])
        eval_time: 10m
        exp_samples: []

  - name: planned work raises nothing, nor does the score that it leaves behind
    interval: 30s
    input_series:
      - {series: 'agcwatch_inhibited{resource="A"}', values: 1x20 stale}
      - {series: 'agcwatch_resource_last_sample_timestamp_seconds{resource="A"}', values: 0x20 630+30x120}
      - {series: 'agcwatch_poor_performance{resource="A", cause="not_responding"}', values: 1x20 stale}
      - {series: 'agcwatch_trailing_score{resource="A"}', values: 0.1x140}
      - {series: 'agcwatch_pjm_standing_margin{resource="A"}', values: 0.01x20 stale}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{resource="A"}[1d])', eval_time: 70m, exp_samples: []}

  - name: a low score is one alert while it sits at its threshold, and ends once it is well clear
    interval: 1m
    input_series:
      - {series: 'agcwatch_trailing_score{resource="A"}', values: 0.70x14 0.69x14 0.71x14 0.69x14 0.79x14 0.80x14}
    alert_rule_test:
      - {alertname: ResourceLowScore, eval_time: 14m, exp_alerts: []}
      - alertname: ResourceLowScore
        eval_time: 15m
        exp_alerts:
          - exp_labels: {resource: A, severity: warning}
            exp_annotations:
              summary: A scored 0.69 for regulation over the last hour.
              contact: ""
              runbook_url: /user/ResourceLowScore.md
      - {alertname: ResourceLowScore, eval_time: 86m, exp_alerts: []}
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertname="ResourceLowScore"}[1d])
        eval_time: 74m
        exp_samples: [{labels: '{alertname="ResourceLowScore", alertstate="firing", resource="A", severity="warning"}', value: 119}]

  - name: the low score that a diagnosed fault leaves behind is not a second alert
    interval: 30s
    input_series:
      - {series: 'agcwatch_poor_performance{resource="A", cause="weak"}', values: 1x19 stale}
      - {series: 'agcwatch_trailing_score{resource="A"}', values: 0.4x160}
    promql_expr_test:
      - expr: *evaluations_firing
        eval_time: 80m
        exp_samples: [{labels: '{alertname="ResourcePoorPerformance"}', value: 20}]

  - name: any rule set warns before its limit, once
    interval: 1m
    input_series:
      - {series: 'agcwatch_pjm_standing_margin{resource="A"}', values: 0.051 0.049 0.051 0.069 0.071}
      - {series: 'agcwatch_new_market_standing_margin{resource="A"}', values: 0.2 0.2 0.2 0.2 -0.01}
    alert_rule_test:
      - {alertname: ResourceNearDisqualification, eval_time: 30s, exp_alerts: []}
      - alertname: ResourceNearDisqualification
        eval_time: 3m
        exp_alerts:
          - exp_labels: {resource: A, rules: pjm, severity: warning}
            exp_annotations:
              summary: A stands +0.069 from the limit of the pjm rules.
              contact: ""
              runbook_url: /user/ResourceNearDisqualification.md
    promql_expr_test:
      - expr: count by (rules) (ALERTS{resource="A"})
        eval_time: 4m
        exp_samples: [{labels: '{rules="new_market"}', value: 1}]
