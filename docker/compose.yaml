# Neo4j, and a job that ingests data/events/ every minute. See docs/operating.md.
name: cdsbn

services:
  neo4j:
    image: neo4j:5.26.30
    restart: unless-stopped
    stop_grace_period: 60s
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?Set NEO4J_PASSWORD in docker/.env}"
      NEO4J_server_memory_heap_max__size: "${CDSBN_HEAP:-2g}"
      NEO4J_server_memory_pagecache_size: "${CDSBN_PAGECACHE:-1g}"
      # A transaction past this is refused, and then split. Keep it a little under half the heap.
      NEO4J_dbms_memory_transaction_total_max: "${CDSBN_TRANSACTION_MEMORY:-960m}"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_bolt_telemetry_enabled: "false"
      NEO4J_dbms_security_http__static__content__security__policy__header: "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; connect-src 'self' ws://127.0.0.1:* ws://localhost:* http://127.0.0.1:* http://localhost:*; base-uri 'none'; object-src 'none'; frame-ancestors 'none'"
      NEO4J_db_tx__log_preallocate: "false"
      NEO4J_db_tx__log_rotation_size: 16m
      NEO4J_db_tx__log_rotation_retention__policy: keep_none
      NEO4J_db_checkpoint_interval_time: 30s
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    volumes:
      - neo4j-data:/data
    healthcheck:
      # The password goes by the environment, so that no process list shows it.
      test:
        - CMD-SHELL
        - NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#*/}" cypher-shell "RETURN 1"
      interval: 20s
      timeout: 15s
      retries: 5
      start_period: 60s

  job:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    entrypoint: ["cdsbn-job"]
    init: true
    restart: unless-stopped
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?Set NEO4J_PASSWORD in docker/.env}"
      JOB_GRAPH: "${JOB_GRAPH:-default}"
      JOB_WINDOW: "${JOB_WINDOW:-5m}"
      JOB_EVERY: "${JOB_EVERY:-60}"
      JOB_READ: "${JOB_READ:-}"
      JOB_WATCH: "${JOB_WATCH:-alerts}"
      JOB_QUERY: "${JOB_QUERY:---rings}"
      CDSBN_TO: "${CDSBN_TO:-}"
      CDSBN_WEBHOOK: "${CDSBN_WEBHOOK:-}"
      CDSBN_WEBHOOK_SECRET: "${CDSBN_WEBHOOK_SECRET:-}"
    volumes:
      - "${JOB_DATA:-./data}:/data:ro"
      - kernels:/var/cache/cdsbn
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  neo4j-data:
  kernels:
