# ./make-secrets.sh HOST && docker compose up -d --build. See docs/deployment.md.
name: tishina

x-tishina: &tishina
  build:
    context: ../..
    dockerfile: server/deploy/Dockerfile

x-server: &server
  <<: *tishina
  restart: unless-stopped
  environment:
    TISHINA_BROKER: mqtts://_server:${BROKER_PASSWORD:?run make-secrets.sh}@mosquitto:8883
    TISHINA_STORE: influxdb://influxdb:8086/tishina?org=tishina
    TISHINA_STORE_TOKEN: ${INFLUX_TOKEN:?}
    TISHINA_REGISTRY: postgresql://tishina:${POSTGRES_PASSWORD:?}@postgres:5432/tishina
  volumes:
    - ./server.toml:/etc/tishina/server.toml:ro
    - ./secrets/ca.crt:/etc/tishina/secrets/ca.crt:ro
    - ./secrets/server.crt:/etc/tishina/secrets/server.crt:ro
    - ./secrets/server.key:/etc/tishina/secrets/server.key:ro
    - server:/var/lib/tishina
    - accounts:/var/lib/tishina-accounts
  depends_on:
    mosquitto: { condition: service_started }
    influxdb: { condition: service_healthy }
    postgres: { condition: service_healthy }

services:
  server:
    <<: *server
    ports: ["8600:8600"]

  # More workers: docker compose up -d --scale worker=2
  worker:
    <<: *server
    deploy: { replicas: 0 }

  mosquitto:
    build: { context: ., dockerfile: mosquitto.Dockerfile }
    restart: unless-stopped
    user: "1883:1883"
    entrypoint: [/bin/sh, /etc/tishina/run-mosquitto.sh, /etc/tishina/mosquitto.conf]
    init: true
    ports: ["8883:8883"]
    ulimits: { nofile: 65536 }
    volumes:
      - ./run-mosquitto.sh:/etc/tishina/run-mosquitto.sh:ro
      - ./mosquitto.conf:/etc/tishina/mosquitto.conf:ro
      - ./mosquitto.acl:/etc/tishina/mosquitto.acl:ro
      - ./secrets/server.crt:/etc/tishina/secrets/server.crt:ro
      - ./secrets/server.key:/etc/tishina/secrets/server.key:ro
      - accounts:/var/lib/tishina-accounts:ro

  influxdb:
    image: influxdb:2.7.11
    restart: unless-stopped
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_PASSWORD:?}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?}
      DOCKER_INFLUXDB_INIT_ORG: tishina
      DOCKER_INFLUXDB_INIT_BUCKET: tishina
      INFLUX_READ_PASSWORD: ${INFLUX_READ_PASSWORD:?}
      INFLUXD_REPORTING_DISABLED: "true"
    healthcheck:
      test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"]
      interval: 5s
      start_period: 5m
    volumes:
      - ./influxdb-setup.sh:/docker-entrypoint-initdb.d/influxdb-setup.sh:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2

  postgres:
    image: postgres:15.10
    restart: unless-stopped
    command: [postgres, -c, config_file=/etc/tishina/postgresql.conf]
    environment:
      POSTGRES_USER: tishina
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, tishina]
      interval: 5s
      start_period: 1m
    volumes:
      - ./postgresql.conf:/etc/tishina/postgresql.conf:ro
      - postgres:/var/lib/postgresql/data

  dashboards:
    <<: *tishina
    command: [grafana, export, /provisioning]
    volumes:
      - provisioning:/provisioning

  grafana:
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?}
      GF_SERVER_PROTOCOL: https
      GF_SERVER_CERT_FILE: /etc/tishina/secrets/server.crt
      GF_SERVER_CERT_KEY: /etc/tishina/secrets/server.key
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      TISHINA_INFLUX_URL: http://influxdb:8086
      TISHINA_INFLUX_DATABASE: tishina
      TISHINA_INFLUX_USER: grafana
      TISHINA_INFLUX_PASSWORD: ${INFLUX_READ_PASSWORD:?}
    ports: ["3000:3000"]
    volumes:
      - ./secrets/server.crt:/etc/tishina/secrets/server.crt:ro
      - ./secrets/server.key:/etc/tishina/secrets/server.key:ro
      - provisioning:/etc/grafana/provisioning:ro
      - grafana:/var/lib/grafana
    depends_on:
      dashboards: { condition: service_completed_successfully }

volumes:
  accounts:
  grafana:
  influxdb:
  influxdb-config:
  postgres:
  provisioning:
  server:
