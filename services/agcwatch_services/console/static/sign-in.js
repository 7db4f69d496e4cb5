// Trades the token for a cookie. The token never goes into an address, where logs would keep it.

document.querySelector("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const message = document.querySelector("[role=alert]");
  const token = new TextEncoder().encode(document.querySelector("#token").value.trim());
  try {
    const headers = { Authorization: `Bearer ${String.fromCharCode(...token)}` };
    const reply = await fetch("sign-in", { method: "POST", headers });
    if (reply.ok) location.reload();
    else message.textContent = "That is not the token.";
  } catch {
    message.textContent = "The console does not answer.";
  }
});
