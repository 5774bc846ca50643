FROM python:3.11-slim-bookworm

# pg_dump and pg_restore, for `backup` and `restore`. Their version matches Compose's PostgreSQL.
# The fonts let certificates print names in scripts that the Python packages lack.
RUN apt-get update \
    && apt-get install -y --no-install-recommends postgresql-client-15 fonts-noto-core \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /app
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .

RUN python -m compileall -q . \
    && useradd --uid 10001 portal \
    && install -d -o portal -m 700 /data
USER 10001

ENV DATA_DIR=/data HOST_ADDRESS=0.0.0.0 PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000
CMD ["python", "manage.py", "serve"]
