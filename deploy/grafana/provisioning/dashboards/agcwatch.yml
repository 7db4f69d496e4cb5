apiVersion: 1
providers:
  - name: agcwatch
    folder: agcwatch
    type: file
    options:
      path: /etc/grafana/dashboards
