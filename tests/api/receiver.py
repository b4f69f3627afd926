import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Receiver:
    """A webhook's receiver on loopback. It answers with `status`, and while `silent` not at all."""

    def __init__(self):
        self.received, self.status, self.silent = [], 204, False
        self.asked, self.ending = threading.Event(), threading.Event()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                receiver.received.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
                receiver.asked.set()
                if receiver.silent:
                    receiver.ending.wait(60)
                    return
                self.send_response(receiver.status)
                self.send_header("Location", f"{receiver.url}/elsewhere")
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *arguments):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server.server_port}"

    @property
    def bodies(self):
        return [json.loads(body) for _, body in self.received]

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.ending.set()
        self.server.shutdown()
        self.server.server_close()
