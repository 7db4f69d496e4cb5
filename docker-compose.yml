# The whole monitor on a simulated fleet: docker compose up --build
# docs/deploy.md lists the addresses, and shows how to use your own feed instead.
name: agcwatch-simulated

x-container: &container
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}  # rotates its files

x-environment: &environment
  AGCWATCH_CONFIG: /etc/agcwatch/settings.toml
  AGCWATCH_KAFKA: kafka:19092
  AGCWATCH_REDIS: redis://redis:6379
  AGCWATCH_HOST: 0.0.0.0

x-agcwatch: &agcwatch
  <<: *container
  build: {context: ., dockerfile: deploy/Dockerfile}
  init: true
  read_only: true
  tmpfs: [/tmp]
  environment: *environment
  volumes: ["./deploy/simulated:/etc/agcwatch:ro"]
  stop_grace_period: 30s
  depends_on:
    topics: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-check: &check
  interval: 15s
  timeout: 15s
  retries: 4
  start_period: 90s

x-ready: &ready
  <<: *check
  test:
    - CMD
    - python
    - -c
    - import http.client, os; c = http.client.HTTPConnection("127.0.0.1", int(os.environ["AGCWATCH_PORT"])); c.request("GET", "/readyz"); exit(c.getresponse().status != 200)

services:
  kafka:
    <<: *container
    image: apache/kafka:4.1.1
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://localhost:19093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:19093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      <<: *check
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]

  redis:
    <<: *container
    image: redis:7.4.6-alpine
    user: redis
    command: [redis-server, --appendonly, "yes", --save, "", --maxmemory-policy, noeviction]
    volumes: ["redis:/data"]
    healthcheck:
      <<: *check
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]

  topics:
    <<: *agcwatch
    command: [topics]
    restart: "no"
    depends_on:
      kafka: {condition: service_healthy}

  scorer:
    <<: *agcwatch
    command: [serve, scorer]
    environment:
      <<: *environment
      AGCWATCH_PORT: "9470"
    healthcheck: *ready

  area:
    <<: *agcwatch
    command: [serve, area]
    environment:
      <<: *environment
      AGCWATCH_PORT: "9471"
    healthcheck: *ready

  console:
    <<: *agcwatch
    command: [serve, console]
    ports: ["127.0.0.1:8470:8470"]
    environment:
      <<: *environment
      AGCWATCH_PORT: "8470"
      # Its port is on loopback, so a token is optional. One that is given is always asked for.
      AGCWATCH_CONSOLE_WITHOUT_TOKEN: "true"
      AGCWATCH_CONSOLE_TOKEN: ${AGCWATCH_CONSOLE_TOKEN:-}
    healthcheck: *ready

  simulator:
    <<: *agcwatch
    command: [simulate, --history-hours, "5"]

  prometheus:
    <<: *container
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=35d
      - --web.external-url=http://127.0.0.1:9090
      - --web.user-assets=/runbooks
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - ./docs/runbooks:/runbooks:ro
      - prometheus:/prometheus
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  alertmanager:
    <<: *container
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --web.external-url=http://127.0.0.1:9093
      - --cluster.listen-address=
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ./deploy/alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9093/-/ready"]

  grafana:
    <<: *container
    image: grafana/grafana:12.1.1
    ports: ["127.0.0.1:3000:3000"]
    environment:
      # There is no account, so no default password: whoever reaches the port may look, and not edit.
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
      # A control room has no internet.
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
    volumes:
      - ./deploy/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]

volumes:
  kafka:
  redis:
  prometheus:
  alertmanager:
