global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: boundfree
    authorization:
      credentials_file: /run/secrets/read_token
    # Keep the group that you run. The other's targets only show as down.
    static_configs:
      - targets: ["boundfree:8000"]
      - targets: ["node1:8000", "node2:8000"]
