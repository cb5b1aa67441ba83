"""The tie between a page and its kernel: when either has gone, the other learns of it."""

import asyncio

from jupyter_core.utils import ensure_async
from jupyter_server.auth.decorator import ws_authenticated
from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.base.websocket import WebSocketMixin
from tornado.websocket import WebSocketHandler


class Lifeline(WebSocketMixin, WebSocketHandler, JupyterHandler):
    """Sends a beat each second while the kernel lives. page.js holds the other end."""

    @ws_authenticated
    async def get(self, kernel_id: str) -> None:
        await super().get(kernel_id)

    def open(self, kernel_id: str) -> None:  # type: ignore[override, unused-ignore]
        super().open()  # pings the page, so a cut connection closes too
        self._watching = asyncio.create_task(self._watch(kernel_id))

    async def _watch(self, kernel_id: str) -> None:
        kernels = self.kernel_manager
        while await self._is_alive(kernel_id) and self._page_is_there():
            self.write_message("alive")
            await asyncio.sleep(1)
        self.close()
        if kernel_id in kernels:
            await ensure_async(kernels.shutdown_kernel(kernel_id, now=True))

    async def _is_alive(self, kernel_id: str) -> bool:
        kernels = self.kernel_manager
        return kernel_id in kernels and await ensure_async(kernels.get_kernel(kernel_id).is_alive())

    def _page_is_there(self) -> bool:
        return self.ws_connection is not None and not self.ws_connection.is_closing()
