# Every alert and its threshold. docs/alerting.md explains them.
#
# No `for` is over 2 minutes: Prometheus counts it afresh after a restart, and Alertmanager
# forgets an alert that it has not been sent for 4 minutes.
groups:
  # One group, because its rules run in order and later ones read the earlier ones.
  - name: agcwatch
    rules:
      # ---- What the alerts read

      # A service with a backlog, whose figures are about the past.
      - record: instance:agcwatch_behind:seconds
        expr: |
          time() - (
            max by (job, instance) (agcwatch_window_end_timestamp_seconds{window="tick"})
            or max by (job, instance) (agcwatch_window_end_timestamp_seconds{window="area_minute"})
          ) > 120
          and sum by (job, instance) (agcwatch_consumer_lag_records) > 0

      # A resource on which no scorer is up to date: it is moving, or its scorer is restarting, down
      # or behind. The records below keep their last value for it, so no alert ends only to return.
      - record: resource:agcwatch_unseen:bool
        expr: |
          (
            group by (resource) (last_over_time(agcwatch_resource_last_sample_timestamp_seconds[5m]))
            or (resource:agcwatch_unseen:bool and on () (up{job=~"agcwatch.*"} == 0 or agcwatch_ready == 0))
          )
          unless on (resource) (
            agcwatch_resource_last_sample_timestamp_seconds unless on (job, instance) instance:agcwatch_behind:seconds
          )

      # One cause a resource, from the first line that has one. An episode outlasts a loss of data,
      # and a revised cause takes over once the announced one has been gone for 3 minutes.
      - record: resource:agcwatch_poor_performance:announced
        expr: |
          (
            (resource:agcwatch_poor_performance:announced and on (resource) resource:agcwatch_unseen:bool)
            or on (resource) (
              resource:agcwatch_poor_performance:announced
              and on (resource) agcwatch_poor_performance{cause=~"no_data|late_data"}
            )
            or on (resource) (
              resource:agcwatch_poor_performance:announced
              and on (resource) agcwatch_poor_performance{cause!="reserve_shortfall"}
              and on (resource, cause) last_over_time(agcwatch_poor_performance[3m])
            )
            or on (resource) (
              max by (resource, area, group, cause) (agcwatch_poor_performance{cause!~"no_data|late_data"})
              unless on (resource) resource:agcwatch_unseen:bool
            )
          )
          unless on (resource) agcwatch_inhibited

      # The score looks back 74 minutes. It is left out for that long after planned work, and after
      # a fault that has had an alert of its own.
      - record: resource:agcwatch_trailing_score:unexplained
        expr: |
          (
            (min by (resource, area, group) (agcwatch_trailing_score) unless on (resource) resource:agcwatch_unseen:bool)
            or (resource:agcwatch_trailing_score:unexplained and on (resource) resource:agcwatch_unseen:bool)
          )
          unless on (resource) last_over_time(resource:agcwatch_poor_performance:announced[75m])
          unless on (resource) last_over_time(agcwatch_inhibited[75m])

      # The distance from a market's limit, for whichever rule sets are in use.
      - record: resource:agcwatch_standing:margin
        expr: |
          (
            (
              min by (resource, area, group, rules) (
                label_replace({__name__=~"agcwatch_.+_standing_margin"}, "rules", "$1", "__name__", "agcwatch_(.+)_standing_margin")
              )
              unless on (resource) resource:agcwatch_unseen:bool
            )
            or (resource:agcwatch_standing:margin and on (resource) resource:agcwatch_unseen:bool)
          )
          unless on (resource) agcwatch_inhibited

      # ---- Resources

      - alert: ResourcePoorPerformance
        expr: resource:agcwatch_poor_performance:announced{cause!="reserve_shortfall"}
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.resource }} is not following its setpoint: {{ $labels.cause }}."
          contact: &contact '{{ range printf "group by (contact) (agcwatch_resource_info{resource=%q})" $labels.resource | query }}{{ .Labels.contact }}{{ end }}'
          runbook_url: "{{ $externalURL }}/user/ResourcePoorPerformance.md"

      - alert: ResourceReserveShortfall
        expr: resource:agcwatch_poor_performance:announced{cause="reserve_shortfall"}
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.resource }} is not delivering the reserve that was called."
          contact: *contact
          runbook_url: "{{ $externalURL }}/user/ResourceReserveShortfall.md"

      # Here and below, the second threshold ends the alert, so a value at the first cannot flap.
      - alert: ResourceLowScore
        expr: |
          resource:agcwatch_trailing_score:unexplained < 0.70
          or (
            resource:agcwatch_trailing_score:unexplained < 0.80
            and on (resource) ALERTS{alertname="ResourceLowScore"}
          )
        keep_firing_for: 10m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.resource }} scored {{ printf "%.2f" $value }} for regulation over the last hour.'
          contact: *contact
          runbook_url: "{{ $externalURL }}/user/ResourceLowScore.md"

      - alert: ResourceNearDisqualification
        expr: |
          resource:agcwatch_standing:margin < 0.05
          or (
            resource:agcwatch_standing:margin < 0.07
            and on (resource, rules) ALERTS{alertname="ResourceNearDisqualification"}
          )
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.resource }} stands {{ printf "%+.3f" $value }} from the limit of the {{ $labels.rules }} rules.'
          contact: *contact
          runbook_url: "{{ $externalURL }}/user/ResourceNearDisqualification.md"

      # ---- Data

      - alert: ResourceDataStale
        expr: |
          group by (resource, area, group) (
            (
              (
                time() - max by (resource, area, group) (agcwatch_resource_last_sample_timestamp_seconds) > 120
                or agcwatch_poor_performance{cause=~"no_data|late_data"}
              )
              unless on (resource) resource:agcwatch_unseen:bool
            )
            or (ALERTS{alertname="ResourceDataStale", alertstate="firing"} and on (resource) resource:agcwatch_unseen:bool)
          )
          unless on (resource) agcwatch_inhibited
        for: 1m
        keep_firing_for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.resource }} has had no usable telemetry for over 2 minutes."
          contact: *contact
          runbook_url: "{{ $externalURL }}/user/ResourceDataStale.md"

      # It starts before ResourceDataStale and ends after it, so it covers all that it inhibits.
      - alert: TelemetryLinkLost
        expr: sum(agcwatch_stale_resources unless on (job, instance) instance:agcwatch_behind:seconds) >= 10
        for: 30s
        keep_firing_for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} resources have had no usable telemetry for over 2 minutes."
          runbook_url: "{{ $externalURL }}/user/TelemetryLinkLost.md"

      # Only while telemetry flows: without it, the two alerts above have already spoken.
      - alert: FeedSilent
        expr: |
          time() - max by (topic) (agcwatch_last_sample_timestamp_seconds) > 300
          and on () time() - max(agcwatch_last_sample_timestamp_seconds{feed="telemetry"}) < 120
          unless on () instance:agcwatch_behind:seconds
        for: 1m
        keep_firing_for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Nothing has come on {{ $labels.topic }} for over 5 minutes."
          runbook_url: "{{ $externalURL }}/user/FeedSilent.md"

      # ---- Areas

      - record: area:agcwatch_baal_exceeded:minutes
        expr: |
          max by (area) (agcwatch_area_baal_exceeded_minutes)
          or max by (area) (last_over_time(agcwatch_area_baal_exceeded_minutes[5m]))

      - record: area:agcwatch_cps1:trailing
        expr: |
          min by (area) (agcwatch_area_cps1_trailing_percent)
          or min by (area) (last_over_time(agcwatch_area_cps1_trailing_percent[5m]))

      - alert: AreaBaalExceeded
        expr: area:agcwatch_baal_exceeded:minutes >= 10
        labels: {severity: warning}
        annotations:
          summary: &baal "ACE in {{ $labels.area }} has been beyond its limit for {{ $value }} minutes. Over 30 is a violation."
          runbook_url: "{{ $externalURL }}/user/AreaBaalExceeded.md"

      - alert: AreaBaalViolationNear
        expr: area:agcwatch_baal_exceeded:minutes >= 20
        labels: {severity: critical}
        annotations:
          summary: *baal
          runbook_url: "{{ $externalURL }}/user/AreaBaalViolationNear.md"

      - alert: AreaLowCps1
        expr: |
          area:agcwatch_cps1:trailing < 100
          or (area:agcwatch_cps1:trailing < 110 and on (area) ALERTS{alertname="AreaLowCps1"})
        labels: {severity: warning}
        annotations:
          summary: 'CPS1 in {{ $labels.area }} was {{ printf "%.0f" $value }}% over the last 60 minutes.'
          runbook_url: "{{ $externalURL }}/user/AreaLowCps1.md"

      - alert: AreaHourIncomplete
        expr: max by (area) (agcwatch_area_incomplete) == 1
        keep_firing_for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The last hour of {{ $labels.area }} closed without some of its members."
          runbook_url: "{{ $externalURL }}/user/AreaHourIncomplete.md"

      # ---- The monitor itself

      - alert: AgcwatchDown
        expr: up{job=~"agcwatch.*"} == 0
        for: 1m
        keep_firing_for: 5m
        labels: {severity: critical}
        annotations:
          summary: "agcwatch at {{ $labels.instance }} does not answer."
          runbook_url: "{{ $externalURL }}/user/AgcwatchDown.md"

      - alert: AgcwatchNotReady
        expr: min by (job, instance) (agcwatch_ready) == 0
        for: 1m
        keep_firing_for: 5m
        labels: {severity: critical}
        annotations:
          summary: "agcwatch at {{ $labels.instance }} cannot use Kafka or Redis."
          runbook_url: "{{ $externalURL }}/user/AgcwatchNotReady.md"

      - alert: AgcwatchScoringNothing
        expr: absent(sum(agcwatch_resources) > 0)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No scorer reports any resource.
          runbook_url: "{{ $externalURL }}/user/AgcwatchScoringNothing.md"

      - alert: AgcwatchLagging
        expr: instance:agcwatch_behind:seconds unless on (job, instance) agcwatch_ready == 0
        for: 2m
        keep_firing_for: 5m
        labels: {severity: critical}
        annotations:
          summary: "agcwatch at {{ $labels.instance }} is {{ humanizeDuration $value }} behind its feed."
          runbook_url: "{{ $externalURL }}/user/AgcwatchLagging.md"

      - alert: AgcwatchDroppingSamples
        expr: |
          sum by (reason) (rate(agcwatch_samples_dropped_total[5m]))
          / on () group_left sum(rate(agcwatch_samples_total[5m])) > 0.01
        for: 2m
        keep_firing_for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ humanizePercentage $value }} of samples are being dropped: {{ $labels.reason }}."
          runbook_url: "{{ $externalURL }}/user/AgcwatchDroppingSamples.md"

      # A gap found at start-up is counted before the first scrape, where increase() cannot see it.
      - alert: AgcwatchInputGap
        expr: |
          group by (reason) (
            increase(agcwatch_gaps_total[15m]) > 0
            or (agcwatch_gaps_total > 0 unless last_over_time(agcwatch_gaps_total[1h] offset 15m))
          )
        labels: {severity: warning}
        annotations:
          summary: "Some input was not scored: {{ $labels.reason }}."
          runbook_url: "{{ $externalURL }}/user/AgcwatchInputGap.md"

      - alert: AgcwatchFleetFileRefused
        expr: min(agcwatch_fleet_file_ok) == 0
        for: 1m
        keep_firing_for: 2m
        labels: {severity: warning}
        annotations:
          summary: The fleet file has a mistake, so the previous one is still in use.
          runbook_url: "{{ $externalURL }}/user/AgcwatchFleetFileRefused.md"

      - alert: Watchdog
        expr: vector(1)
        labels: {severity: none}
        annotations:
          summary: This alert always fires. If it stops arriving, alerting is broken.
          runbook_url: "{{ $externalURL }}/user/Watchdog.md"
