"""The text of neo4j.conf. A setting that the release does not know stops the server."""

from __future__ import annotations

from .._model.shipped import style_command
from .home import HOST
from .jars import Release
from .memory import Memory

NO_TELEMETRY = {
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    "server.bolt.telemetry.enabled": "false",
    # On the Community edition, Browser loads analytics and fonts from other hosts whatever those settings say.
    "dbms.security.http_static_content_security_policy_header": (
        "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
        "connect-src 'self' ws://127.0.0.1:* ws://localhost:* http://127.0.0.1:* http://localhost:*; "
        "base-uri 'none'; object-src 'none'; frame-ancestors 'none'"
    ),
}

# Bolt's quiet period would add ten idle seconds to every shutdown.
SERIES_5 = {"internal.dbms.bolt.netty_server_shutdown_quiet_period": "0"}

AFTER_SERIES_5 = {
    "internal.dbms.bolt.netty_server_shutdown_quiet_period_duration": "0s",
    "db.query.default_language": "CYPHER_25",  # As Neo4j's own distributions set it, since 2026.02.
    # Without these two, the server announces itself on the local network.
    "server.fleet_discovery.enabled": "false",
    "dbms.fleet_manager.enabled": "false",
}

# A log file goes at the first checkpoint that no longer needs it, so an endless stream takes bounded space.
SMALL_TRANSACTION_LOGS = {
    "db.tx_log.preallocate": "false",
    "db.tx_log.rotation.size": "16m",
    "db.tx_log.rotation.retention_policy": "keep_none",
    "db.checkpoint.interval.time": "30s",
}


def neo4j_conf(
    release: Release, memory: Memory, bolt_port: int, http_port: int, cut_log: bool = False
) -> str:
    settings = {
        "server.default_listen_address": HOST,
        "server.default_advertised_address": HOST,
        "server.bolt.listen_address": f"{HOST}:{bolt_port}",
        "server.bolt.advertised_address": f"{HOST}:{bolt_port}",
        "server.http.listen_address": f"{HOST}:{http_port}",
        "server.http.advertised_address": f"{HOST}:{http_port}",
        "server.https.enabled": "false",
        "server.memory.pagecache.size": f"{memory.pagecache}m",
        # A transaction past this is refused, and then split; by default one could take the server down.
        "dbms.memory.transaction.total.max": f"{max((memory.heap - 128) // 2, 32)}m",
        "server.directories.import": "import",  # Without it, LOAD CSV reads any file of the owner's.
        "dbms.security.auth_enabled": "true",
        "browser.post_connect_cmd": style_command(),
        **NO_TELEMETRY,
        **(AFTER_SERIES_5 if release.calendar_versioned else SERIES_5),
        **SMALL_TRANSACTION_LOGS,
        **({"internal.dbms.tx_log.fail_on_corrupted_log_files": "false"} if cut_log else {}),
    }
    lines = [f"{name}={value}\n" for name, value in settings.items()]
    return "# Written anew at every start: changes to this file are lost.\n" + "".join(lines)
