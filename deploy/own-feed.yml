# Laid over docker-compose.yml: your settings, and no simulator. docs/deploy.md has the command.
# The project's name differs, so that no simulated result is kept beside yours.
name: agcwatch

x-settings: &settings
  volumes: ["${SETTINGS_FOLDER:?give the folder that holds your settings.toml}:/etc/agcwatch:ro"]

services:
  topics: *settings
  scorer: *settings
  area: *settings
  console: *settings
  simulator:
    profiles: [never]
