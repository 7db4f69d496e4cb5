"""The part of a client that connects, made to say why it could not and to leave nothing behind.

kafka-python reports a refused certificate or password as a timeout, and a client whose constructor raises
keeps its thread and sockets. A service that retries every few seconds would run out of both.
"""

from typing import Any

from kafka.errors import KafkaTimeoutError, SaslAuthenticationFailedError, UnsupportedSaslMechanismError
from kafka.net.compat import KafkaNetClient
from kafka.net.manager import KafkaConnectionManager
from kafka.net.selector import NetworkSelector


def new_network(**options: Any) -> Any:
    """For the ``kafka_client`` option."""
    selector = NetworkSelector(**options)
    return KafkaNetClient(selector, _Connections(selector, **options))


class _Connections(KafkaConnectionManager):  # type: ignore[misc]
    def __init__(self, selector: Any, /, **options: Any) -> None:
        super().__init__(selector, **options)
        self._own_selector = selector
        self._failure: Exception | None = None

    def get_connection(self, *arguments: Any, **options: Any) -> Any:
        if self.bootstrapped:
            return super().get_connection(*arguments, **options)
        if isinstance(self._failure, SaslAuthenticationFailedError | UnsupportedSaslMechanismError):
            raise self._failure  # trying a wrong password again and again can lock the account
        connection = super().get_connection(*arguments, **options)
        connection.init_future.add_errback(self._note, connection)
        return connection

    def _note(self, connection: Any, failure: Exception) -> None:
        if connection.sasl_enabled and connection.broker_version_data and "disconnected" in str(failure):
            # A broker refuses and hangs up at once, and the client drops an answer that comes with the close.
            failure = SaslAuthenticationFailedError("the broker hung up during the login")
        if not self._failure or not isinstance(failure, KafkaTimeoutError):  # the last try is cut short
            self._failure = failure

    def bootstrap(self, *arguments: Any, **options: Any) -> None:
        try:
            super().bootstrap(*arguments, **options)
        except Exception as error:
            failure = self._failure or error
            self.close()
            self._own_selector.close()
            raise failure from None
