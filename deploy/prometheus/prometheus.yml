global:
  scrape_interval: 6s  # one tick
  evaluation_interval: 15s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

# The rules and dashboards know the services by a job name that begins with "agcwatch".
scrape_configs:
  - job_name: agcwatch
    static_configs:
      - targets: ["scorer:9470", "area:9471", "console:8470"]
