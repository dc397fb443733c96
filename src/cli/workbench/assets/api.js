// Calls the server.

const token = new URLSearchParams(location.search).get("token");

export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {boolean} isOutdated Whether the schema has changed since this page last saw it.
   */
  constructor(message, isOutdated = false) {
    super(message);
    this.isOutdated = isOutdated;
  }
}

/**
 * @param {string} name
 * @param {object} details
 * @returns {Promise<any>}
 */
export async function call(name, details = {}) {
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  const response = await fetch("api", { method: "POST", headers, body: JSON.stringify({ call: name, ...details }) }).catch(() => {
    throw new Refusal("The workbench does not answer. Your edits are saved: start `shapescout serve` again, and open its address.");
  });
  if (!response.ok) throw new Refusal(await response.text(), response.status === 409);
  return response.json();
}
