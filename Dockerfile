# Any base with Debian's or Ubuntu's apt will do, if it has or can install Python 3.11 or later.
ARG BASE=debian:bookworm-slim
FROM $BASE

# Name a version, such as 2.37.0, to add CmdStan. By default, fits use the embedded Stan engine.
ARG CMDSTAN_VERSION=
ARG FONTS="fonts-liberation fonts-noto-cjk"
ENV PATH=/opt/venv/bin:$PATH \
    CMDSTAN=${CMDSTAN_VERSION:+/opt/cmdstan/cmdstan-$CMDSTAN_VERSION} \
    FISHADVICE_STAN_CACHE=/opt/stan-models \
    FISHADVICE_HOME=/data

COPY . /src

# One layer, so that no compiler or package list stays in the image.
RUN set -eu; export DEBIAN_FRONTEND=noninteractive; \
    apt-get update -qq; \
    apt-get install -y -qq --no-install-recommends ca-certificates $FONTS; \
    python3 -c 'import ensurepip' 2>/dev/null || apt-get install -y -qq --no-install-recommends python3-venv; \
    python3 -m venv /opt/venv; \
    pip install --quiet --no-cache-dir --only-binary :all: --constraint /src/constraints.txt "/src[cluster]"; \
    if [ -n "$CMDSTAN_VERSION" ]; then \
        apt-get install -y -qq --no-install-recommends g++ make; \
        install_cmdstan --version "$CMDSTAN_VERSION" --dir /opt/cmdstan --cores "$(nproc)"; \
        python -m core.moult.precompile; \
        chmod -R a+rX /opt/cmdstan /opt/stan-models; \
        apt-get purge -y -qq --auto-remove g++ make; \
    fi; \
    apt-get clean; rm -rf /src /var/lib/apt/lists/*; \
    useradd --create-home --uid 10001 fishadvice; \
    install -d -o fishadvice -g fishadvice -m 700 /data

USER 10001
WORKDIR /home/fishadvice
VOLUME /data
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ.get('PORT', 8501)), timeout=5); c.request('GET', '/_stcore/health'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["sh", "-c", "exec fishadvice serve --shared --host ${LISTEN:-0.0.0.0} --port ${PORT:-8501}"]
