{% macro rgba(colour, opacity=1) %}{{ colour[1:3] | int(base=16) }},{{ colour[3:5] | int(base=16) }},{{ colour[5:] | int(base=16) }},{{ (255 * opacity) | round | int }}{% endmacro %}
{% macro option(name, value) %}<Option type="QString" name="{{ name }}" value="{{ value }}"/>{% endmacro %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.28.0" styleCategories="Symbology|Labeling" labelsEnabled="{{ 1 if text else 0 }}">
<renderer-v2 type="{{ 'RuleRenderer' if style.needs else 'singleSymbol' }}">
{% if style.needs %}
<rules key="rules">
{% for symbol in style.symbols %}
<rule key="rule{{ loop.index0 }}" symbol="{{ loop.index0 }}" filter="{{ symbol.rule }}" label="{{ symbol.label }}"/>
{% endfor %}
</rules>
{% endif %}
<symbols>
{% for symbol in style.symbols %}
<symbol type="{{ kind }}" name="{{ loop.index0 }}" alpha="1">
<layer class="Simple{{ kind | capitalize }}" enabled="1"><Option type="Map">
{% if kind == "line" %}
{{ option("line_color", rgba(symbol.colour)) }}
{{ option("line_width", symbol.size) }}
{% else %}
{{ option("color", rgba(symbol.colour, symbol.opacity)) }}
{{ option("outline_color", rgba(symbol.outline)) }}
{{ option("outline_width", 0.2 if kind == "marker" else symbol.size) }}
{% endif %}
{% if kind == "marker" %}
{{ option("name", symbol.shape) }}
{{ option("size", symbol.size) }}
{% endif %}
</Option></layer>
</symbol>
{% endfor %}
</symbols>
</renderer-v2>
{% if text %}
<labeling type="simple"><settings>
<text-style fieldName="{{ text }}" fontSize="8" fontWeight="75" textColor="{{ rgba(style.text_colour) }}" textOpacity="1"/>
<placement placement="1" quadOffset="4"/>
<rendering drawLabels="1"/>
</settings></labeling>
{% endif %}
</qgis>
