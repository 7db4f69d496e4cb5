"""The shipped Alertmanager routes, sending to a receiver that a test can read."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import yaml

from devtools import Alertmanager
from devtools.deployment import ROUTES


@contextmanager
def alertmanager_with_webhook(folder):
    """Gives Alertmanager and the list of notifications sent so far. Only its waits are shortened."""
    notifications = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            notifications.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        config = yaml.safe_load(ROUTES.read_text())
        config["route"] |= {"group_wait": "1s", "group_interval": "1s"}
        for receiver in config["receivers"]:
            receiver["webhook_configs"] = [{"url": f"http://127.0.0.1:{server.server_port}"}]
        file = folder / "alertmanager.yml"
        file.write_text(yaml.safe_dump(config))
        try:
            with Alertmanager(file) as alertmanager:
                yield alertmanager, notifications
        finally:
            server.shutdown()
