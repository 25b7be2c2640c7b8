package simsure.jmab;

import java.lang.reflect.Field;
import java.util.HashMap;
import java.util.Map;
import org.springframework.beans.PropertyValue;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanDefinitionHolder;
import org.springframework.beans.factory.config.BeanDefinitionVisitor;
import org.springframework.beans.factory.config.FieldRetrievingFactoryBean;
import simsure.Refusal;

/**
 * Puts its value in place of each util:constant. Spring would build a bean for every one of them
 * in every agent, which is most of a reset.
 */
final class Constants extends BeanDefinitionVisitor {
    static final String USE_STOCK = "Add --option dispatch=stock.";

    private final Map<Field, Object> inlined = new HashMap<>();

    Constants() {
        super(text -> text);
    }

    void inline(Beans beans) {
        for (String name : beans.names()) visitBeanDefinition(beans.definition(name));
    }

    /** The published models do not declare their constants final. */
    void refuseChanged() throws IllegalAccessException {
        for (Field field : inlined.keySet()) {
            if (!field.get(null).equals(inlined.get(field))) {
                throw new Refusal("The XML uses " + field + " as a constant, but the model changes "
                        + "it. " + USE_STOCK);
            }
        }
    }

    @Override
    protected Object resolveValue(Object value) {
        Object constant = value instanceof BeanDefinitionHolder
                ? constant(((BeanDefinitionHolder) value).getBeanDefinition()) : null;
        return constant != null ? constant : super.resolveValue(value);
    }

    private Object constant(BeanDefinition inner) {
        PropertyValue named = inner.getPropertyValues().getPropertyValue("staticField");
        String type = inner.getBeanClassName();
        if (!FieldRetrievingFactoryBean.class.getName().equals(type)) return null;
        try {
            String path = (String) named.getValue();
            int dot = path.lastIndexOf('.');
            Field field = Class.forName(path.substring(0, dot)).getField(path.substring(dot + 1));
            if (field.getType().isPrimitive()) inlined.put(field, field.get(null));
            return inlined.get(field);
        } catch (ReflectiveOperationException | RuntimeException leftToSpring) {
            return null;
        }
    }
}
