apiVersion: flinksavepoints.io/v1beta1
kind: SavepointPolicy
metadata:
  name: gold
spec:
  selector:
    matchLabels:
      tier: gold
  schedule:
    cron: '0 */6 * * *'
    timeZone: Europe/Berlin
    jitter: 5m
    blackouts:
      - cron: '0 11 * * 1-5'
        duration: 2h
  retention:
    keepLast: 4
    keepDaily: 7
    keepWeekly: 4
  limit: 50
  freshness: 13h
  verifyInterval: 24h
  autoRecover:
    after: 10m
    maxAge: 24h
