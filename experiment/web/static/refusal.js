/** Why someone cannot go on. `reason` names the study's text for it, and `details` fill its gaps. */
export class Refusal extends Error {
  /**
   * @param {string} reason
   * @param {Record<string, string>} [details]
   */
  constructor(reason, details = {}) {
    super(reason);
    this.reason = reason;
    this.details = details;
  }
}
