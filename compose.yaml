# docs/deployment.md explains the settings. Give them in the environment, or in a .env file beside this one.
services:
  dashboard:
    build: .
    ports:
      # For replicas, give a range such as 127.0.0.1:8050-8052.
      - "${DASHBOARD_PORTS:-127.0.0.1:8050}:8050"
    environment:
      CONTAGION_REDIS_URL: redis://redis:6379/0
      CONTAGION_ALLOWED_HOSTS: ${CONTAGION_ALLOWED_HOSTS:-localhost}
      CONTAGION_PASSWORD:
      CONTAGION_SECRET:
      CONTAGION_PATH_PREFIX:
      CONTAGION_PROXIES:
      CONTAGION_DATA:
      CONTAGION_UPLOADS:
      CONTAGION_UPLOAD_QUOTA_MB:
      CONTAGION_FETCH:
      CONTAGION_FDIC_URL:
      CONTAGION_EBA_URL:
      CONTAGION_WORKERS:
      CONTAGION_THREADS:
      FDIC_API_KEY:
      HTTPS_PROXY:
      HTTP_PROXY:
      ALL_PROXY:
      NO_PROXY:
      https_proxy:
      http_proxy:
      all_proxy:
      no_proxy:
      # It names a file on the host, which is mounted below.
      SSL_CERT_FILE: ${SSL_CERT_FILE:+/etc/contagion/authorities.pem}
    volumes:
      - data:/data
      - type: bind
        source: ${SSL_CERT_FILE:-/dev/null}
        target: /etc/contagion/authorities.pem
        read_only: true
    networks: [default, cache]
    depends_on: [redis]
    # For one worker at the largest sizes allowed. Add as much for each further one.
    mem_limit: ${DASHBOARD_MEMORY:-2g}
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    # Only a cache: nothing goes to disk, and the least recently used entries make room for new ones.
    command: [redis-server, --save, "", --maxmemory, 500mb, --maxmemory-policy, allkeys-lru]
    user: redis
    mem_limit: 750m
    networks: [cache]
    healthcheck:
      test: [CMD, redis-cli, ping]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

networks:
  cache:
    internal: true

volumes:
  data:
