# The hub's configuration. docs/reference/configuration.md describes every key.
# Check it with: modewatch check -c FILE

mqtt:
  url: mqtt://127.0.0.1:1883 # or a list of every broker that the sites fail over between
  # username: hub
  # passwordFile: /etc/modewatch/hub.password
  # caFile: /etc/modewatch/ca.crt # with an mqtts:// address

http:
  # A gateway on the same machine usually has port 8080. An address beyond loopback needs usersFile or tokenFile.
  listen: 127.0.0.1:8081
  # usersFile: /etc/modewatch/hub-users.json # written by modewatch users
  # tokenFile: /etc/modewatch/hub.token
  # certFile: /etc/modewatch/hub.crt
  # keyFile: /etc/modewatch/hub.key
# Without stateDir, the hub keeps nothing across a restart.
stateDir: /var/lib/modewatch-hub
history:
  keepDays: 400
  quotaMb: 2048

# A site that has been silent for this many seconds is stale.
staleS: 660
