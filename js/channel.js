// If a busy browser takes two seconds to load a module, anywidget 0.11 drops every later message
// to its model. So each view talks to the kernel through a plain model beside its own.

/**
 * @template {Record<string, unknown>} Traits
 * @param {(props: {model: import("@anywidget/types").AnyModel<Traits>, el: HTMLElement}) => void | (() => void)} render
 * @returns {{render: import("@anywidget/types").Render<{channel: string}>}}
 */
export function overChannel(render) {
  return {
    render: async ({ model, el, host }) => {
      return render({ model: await host.getModel(model.get("channel")), el });
    },
  };
}
