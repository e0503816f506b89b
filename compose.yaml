# A shared server: docker compose up --detach. The logs show the sign-in link; docs/server.md says the rest.
services:
  fishadvice:
    build: .
    image: fishadvice
    restart: unless-stopped
    init: true
    # Only this machine can reach the port. Put a proxy with TLS in front of it.
    ports:
      - "127.0.0.1:8501:8501"
    # Each is taken from your shell, or from a file named .env beside this one.
    environment:
      - FISHADVICE_PUBLIC_URL
      - FISHADVICE_TRUSTED_PROXIES
      - FISHADVICE_TOKEN
      - FISHADVICE_OIDC_ISSUER
      - FISHADVICE_OIDC_CLIENT_ID
      - FISHADVICE_OIDC_CLIENT_SECRET
      - FISHADVICE_OIDC_ALLOW
    volumes:
      - runs:/data
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true

volumes:
  runs:
