package simsure.jmab;

import cern.jet.random.engine.RandomEngine;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import net.sourceforge.jabm.SpringSimulationController;
import net.sourceforge.jabm.spring.BeanFactorySingleton;
import net.sourceforge.jabm.spring.SimulationScope;
import org.springframework.beans.BeanUtils;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanDefinitionVisitor;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.core.io.FileSystemResource;
import simsure.Refusal;

/** The model's bean definitions, read anew for each run: a used factory keeps random state. */
final class Beans {
    static final String CONTROLLER = "simulationController";

    final DefaultListableBeanFactory factory;

    Beans(String xml) {
        SimulationScope.getSingletonInstance().startNewSimulation();
        BeanFactorySingleton.initialiseFactory(new FileSystemResource(xml));
        factory = (DefaultListableBeanFactory) BeanFactorySingleton.getBeanFactory();
        if (!factory.containsBeanDefinition(CONTROLLER)) {
            throw new Refusal(xml + " defines no bean \"" + CONTROLLER + "\". Name the model's "
                    + "main XML file, the one that its own program gets as jabm.config.");
        }
        // Reports write files and open windows.
        definition(CONTROLLER).getPropertyValues().add("reports", new ArrayList<>());
    }

    List<String> names() {
        return List.of(factory.getBeanDefinitionNames());
    }

    BeanDefinition definition(String name) {
        return factory.getBeanDefinition(name);
    }

    /** The bean's class, or null if it names none or that class is missing. */
    Class<?> type(String name) {
        String type = factory.getMergedBeanDefinition(name).getBeanClassName();
        try {
            return type == null ? null : Class.forName(type, false, factory.getBeanClassLoader());
        } catch (ClassNotFoundException | LinkageError missing) {
            return null; // Spring reports it if the bean is ever needed
        }
    }

    /** These beans, and every bean that is named within them, however indirectly. */
    Set<String> reachedFrom(Collection<String> roots) {
        Set<String> reached = new LinkedHashSet<>(roots);
        Deque<String> queue = new ArrayDeque<>(roots);
        BeanDefinitionVisitor visitor = new BeanDefinitionVisitor(text -> {
            String name = factory.canonicalName(text.trim());
            if (factory.containsBeanDefinition(name) && reached.add(name)) queue.add(name);
            return text;
        });
        while (!queue.isEmpty()) visitor.visitBeanDefinition(definition(queue.pop()));
        return reached;
    }

    /** The random generators among these beans; "prng", where there is one, comes first. */
    List<String> generators(Collection<String> among) {
        List<String> found = new ArrayList<>();
        for (String name : names()) {
            Class<?> type = among.contains(name) ? type(name) : null;
            if (type != null && RandomEngine.class.isAssignableFrom(type)) {
                found.add(name.equals("prng") ? 0 : found.size(), name);
            }
        }
        if (found.isEmpty()) {
            throw new Refusal("The model uses no random generator that simsure can seed. Give its "
                    + "agents a bean of the class net.sourceforge.jabm.prng.MersenneTwister.");
        }
        return found;
    }

    /** The first generator gets the seed itself, and the others seeds drawn from it. */
    void seed(List<String> generators, int seed) {
        SplittableRandom others = new SplittableRandom(seed);
        for (String name : generators) {
            BeanDefinition generator = definition(name);
            var property = BeanUtils.getPropertyDescriptor(type(name), "seed");
            if (property != null && property.getWriteMethod() != null) {
                generator.getPropertyValues().add("seed", seed);
            } else {
                generator.getConstructorArgumentValues().clear();
                generator.getConstructorArgumentValues().addIndexedArgumentValue(0, seed, "int");
            }
            seed = others.nextInt(1, Integer.MAX_VALUE);
        }
    }

    /** A model with a controller of its own keeps it. */
    void useFastController() {
        if (type(CONTROLLER) == SpringSimulationController.class) {
            definition(CONTROLLER).setBeanClassName(FastController.class.getName());
        }
    }
}
