FROM python:3.12-slim
WORKDIR /src
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
RUN pip install --no-cache-dir --no-deps . \
 && useradd --system --create-home --home-dir /var/lib/trialwarden trialwarden
USER trialwarden
WORKDIR /var/lib/trialwarden
ENV TRIALWARDEN_HOME=/var/lib/trialwarden
