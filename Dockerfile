FROM python:3.12-slim-bookworm AS build

ARG CMDSTAN_VERSION=2.37.0
ENV PATH=/opt/venv/bin:$PATH \
    CMDSTAN=/opt/cmdstan/cmdstan-$CMDSTAN_VERSION \
    FISHADVICE_STAN_CACHE=/opt/stan-models

RUN apt-get update && apt-get install -y --no-install-recommends build-essential ca-certificates

# CmdStan is the slow layer, so it comes before our source.
COPY constraints.txt /src/
RUN python -m venv /opt/venv \
    && pip install --no-cache-dir --constraint /src/constraints.txt cmdstanpy \
    && install_cmdstan --version "$CMDSTAN_VERSION" --dir /opt/cmdstan --cores "$(nproc)"

COPY pyproject.toml README.md /src/
COPY app /src/app
COPY core /src/core
COPY stan /src/stan
RUN pip install --no-cache-dir --constraint /src/constraints.txt "/src[cluster]" \
    && python -m core.moult.precompile \
    && chmod -R a+rX /opt/cmdstan /opt/stan-models


FROM python:3.12-slim-bookworm

ARG CMDSTAN_VERSION=2.37.0
ENV PATH=/opt/venv/bin:$PATH \
    CMDSTAN=/opt/cmdstan/cmdstan-$CMDSTAN_VERSION \
    FISHADVICE_STAN_CACHE=/opt/stan-models \
    FISHADVICE_HOME=/data

RUN apt-get update && apt-get install -y --no-install-recommends fonts-liberation fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*

# The compiled models link to CmdStan's libraries by path, so everything keeps its place.
COPY --from=build /opt /opt
RUN useradd --create-home --uid 10001 fishadvice && install -d -o fishadvice -g fishadvice -m 700 /data

USER 10001
WORKDIR /home/fishadvice
VOLUME /data
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8501, timeout=5); c.request('GET', '/_stcore/health'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["fishadvice", "serve", "--host", "0.0.0.0", "--port", "8501"]
